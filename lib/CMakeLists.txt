# SPDX-License-Identifier: GPL-3.0-or-later

if(BACKSCATTER_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    add_compile_options(${sanitizers} -O2 -g1 -fno-omit-frame-pointer -UNDEBUG)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    add_link_options(${sanitizers})
endif()

# The blocks come first, so that their one long unit does not finish alone.
add_library(gnuradio-backscatter SHARED
    blocks/packet_record.cc
    blocks/resampler.cc
    blocks/status_reporter.cc
    blocks/stream_end.cc
    blocks/subcarrier/subcarrier_blocks.cc
    blocks/switch_source.cc
    blocks/ble/ble_blocks.cc
    blocks/ble/rble_blocks.cc
    blocks/chips/chip_deframer.cc
    blocks/fm/fm_detector.cc
    blocks/fm/fm_oscillator.cc
    blocks/fm/programme_canceller.cc
    blocks/fm/tone_deframer.cc
    blocks/gen2/gen2_deframer.cc
    blocks/ook/analog_receiver.cc
    blocks/ook/envelope_detector.cc
    blocks/scene/carrier_loop.cc
    blocks/scene/fm_station.cc
    blocks/scene/front_end.cc
    blocks/scene/noise_source.cc
    blocks/scene/reflector.cc
    blocks/sinks/file_writer.cc
    blocks/sinks/message_callback.cc
    blocks/sinks/packet_sink.cc
    blocks/sinks/probes.cc
    blocks/sources/radio_guard.cc
    blocks/sources/sample_reader.cc
    blocks/sources/source_core.cc
    blocks/ucode/ucode_blocks.cc
    blocks/umo/umo_detector.cc
)
target_include_directories(gnuradio-backscatter PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_link_libraries(gnuradio-backscatter PUBLIC gnuradio::gnuradio-runtime PRIVATE backscatter-kernel)
if(NOT SKBUILD) # a wheel cannot hold the links to it
    set_target_properties(gnuradio-backscatter PROPERTIES
        VERSION ${PROJECT_VERSION}
        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    )
endif()

# Parsing GNU Radio's headers takes longer than compiling a block, so they share one unit.
set_target_properties(gnuradio-backscatter PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# The signal processing, which knows nothing of the scheduler.
add_library(backscatter-kernel OBJECT
    kernel/box_resampler.cc
    kernel/channel_filter.cc
    kernel/channelizer.cc
    kernel/descriptor.cc
    kernel/fft.cc
    kernel/keyer.cc
    kernel/lane_samples.cc
    kernel/loudest_stretches.cc
    kernel/mixer.cc
    kernel/numbers.cc
    kernel/rate_converter.cc
    kernel/spectrum.cc
    kernel/vectors.cc
    kernel/ble/address_search.cc
    kernel/ble/ble_finder.cc
    kernel/ble/channel_splitter.cc
    kernel/ble/fsk_detectors.cc
    kernel/ble/fsk_fit.cc
    kernel/ble/fsk_keyer.cc
    kernel/ble/link_layer.cc
    kernel/ble/packet_reader.cc
    kernel/ble/pulse_finder.cc
    kernel/ble/two_clocks.cc
    kernel/ble/wide_tones.cc
    kernel/chips/activity_meter.cc
    kernel/chips/branch_fit.cc
    kernel/chips/chip_finder.cc
    kernel/chips/chip_tracker.cc
    kernel/chips/clock_scout.cc
    kernel/chips/clock_search.cc
    kernel/chips/diversity_branches.cc
    kernel/chips/frame_contest.cc
    kernel/chips/frame_demodulator.cc
    kernel/chips/frame_doubts.cc
    kernel/chips/frame_estimate.cc
    kernel/chips/frame_finder.cc
    kernel/chips/hypothesis_search.cc
    kernel/chips/sequence_detector.cc
    kernel/chips/step_remover.cc
    kernel/chips/stream_finder.cc
    kernel/chips/stream_window.cc
    kernel/chips/sync_search.cc
    kernel/chips/trend.cc
    kernel/fm/audio_frames.cc
    kernel/fm/coherence.cc
    kernel/fm/coupling.cc
    kernel/fm/coupling_fit.cc
    kernel/fm/delay_search.cc
    kernel/fm/demapper.cc
    kernel/fm/discriminator.cc
    kernel/fm/drift_smoother.cc
    kernel/fm/fm_finder.cc
    kernel/fm/heard_symbol.cc
    kernel/fm/matched_finder.cc
    kernel/fm/matched_frame.cc
    kernel/fm/matched_search.cc
    kernel/fm/pilot_meter.cc
    kernel/fm/programme_subtractor.cc
    kernel/fm/programme_tracker.cc
    kernel/fm/sideband_store.cc
    kernel/fm/station_canceller.cc
    kernel/fm/stereo_decoder.cc
    kernel/fm/symbol_bank.cc
    kernel/fm/symbol_shapes.cc
    kernel/fm/tag_audio.cc
    kernel/fm/tag_memory.cc
    kernel/fm/tag_model.cc
    kernel/fm/tag_oscillator.cc
    kernel/fm/tag_tracker.cc
    kernel/fm/tone_bank.cc
    kernel/fm/tone_decider.cc
    kernel/fm/tone_finder.cc
    kernel/fm/tone_keyer.cc
    kernel/fm/tone_phases.cc
    kernel/fm/tone_reader.cc
    kernel/fm/tone_search.cc
    kernel/fm/waveform_fit.cc
    kernel/frames/frame_format.cc
    kernel/frames/layers.cc
    kernel/frames/line_decoder.cc
    kernel/frames/nearest_readings.cc
    kernel/gen2/carrier_stretch.cc
    kernel/gen2/cell_codes.cc
    kernel/gen2/commands.cc
    kernel/gen2/exchange_finder.cc
    kernel/gen2/hop_search.cc
    kernel/gen2/inventory_keeper.cc
    kernel/gen2/message.cc
    kernel/gen2/noise_floor.cc
    kernel/gen2/preamble_search.cc
    kernel/gen2/pulse_reader.cc
    kernel/gen2/replies.cc
    kernel/gen2/reply_reader.cc
    kernel/gen2/reply_tracker.cc
    kernel/gen2/spur_meter.cc
    kernel/interference/burst_blanker.cc
    kernel/interference/carrier_frame.cc
    kernel/interference/flicker_search.cc
    kernel/interference/flicker_shape.cc
    kernel/interference/fourier_series.cc
    kernel/interference/interference_canceller.cc
    kernel/interference/lamp_canceller.cc
    kernel/interference/spur_canceller.cc
    kernel/ook/any_envelope.cc
    kernel/ook/carrier_classifier.cc
    kernel/ook/iq_envelope.cc
    kernel/ook/ripple_canceller.cc
    kernel/ook/ripple_features.cc
    kernel/ook/ripple_fit.cc
    kernel/ook/ripple_solver.cc
    kernel/ook/station_envelopes.cc
    kernel/ook/station_filters.cc
    kernel/ook/station_scan.cc
    kernel/ook/tag_comparator.cc
    kernel/ook/whitened_power.cc
    kernel/scene/fader.cc
    kernel/scene/fm_modulator.cc
    kernel/scene/gaussian_noise.cc
    kernel/scene/mirror_loop.cc
    kernel/scene/radio_model.cc
    kernel/scene/room.cc
    kernel/sources/arrival_clock.cc
    kernel/sources/level_meter.cc
    kernel/sources/sample_converter.cc
    kernel/sources/sample_file.cc
    kernel/steady/carrier_choice.cc
    kernel/steady/carrier_follower.cc
    kernel/steady/dc_meter.cc
    kernel/steady/phase_detrender.cc
    kernel/steady/steady_envelope.cc
    kernel/subcarrier/band_cutter.cc
    kernel/subcarrier/carrier_remover.cc
    kernel/subcarrier/carrier_tuner.cc
    kernel/subcarrier/hop_spectra.cc
    kernel/subcarrier/keying_detector.cc
    kernel/subcarrier/phase_reader.cc
    kernel/subcarrier/pulse_score.cc
    kernel/subcarrier/sensor_finder.cc
    kernel/subcarrier/sideband_weights.cc
    kernel/subcarrier/subcarrier_keyer.cc
    kernel/subcarrier/tone_channels.cc
    kernel/subcarrier/tone_tracker.cc
    kernel/sync/timing_filter.cc
    kernel/ucode/cycle_correlator.cc
    kernel/ucode/slice_store.cc
    kernel/ucode/ucode_channel.cc
    kernel/ucode/ucode_decider.cc
    kernel/ucode/ucode_finder.cc
    kernel/ucode/ucode_search.cc
    kernel/umo/antenna_pair.cc
    kernel/umo/antenna_products.cc
    kernel/umo/carrier_projection.cc
)
set_target_properties(backscatter-kernel PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(backscatter-kernel PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(backscatter-kernel PUBLIC
    gnuradio::gnuradio-runtime gnuradio::gnuradio-fft Volk::volk Eigen3::Eigen PkgConfig::KERNEL
)
# Setting errno, or floating-point flags, would keep loops with a root or a choice from being
# vectorised.
target_compile_options(backscatter-kernel PRIVATE -fno-math-errno -fno-trapping-math -fopenmp-simd)
# These take longer to parse than most kernels do to compile. `./run portable` compiles without
# them, and so finds an #include that is missing.
target_precompile_headers(backscatter-kernel PRIVATE
    <algorithm> <array> <cmath> <complex> <deque> <functional> <map> <memory> <numeric> <optional>
    <stdexcept> <string> <variant> <vector>
)

install(TARGETS gnuradio-backscatter LIBRARY DESTINATION ${library_dir})

if(NOT SKBUILD)
    add_subdirectory(tests)
endif()
