# SPDX-License-Identifier: GPL-3.0-or-later

if(BACKSCATTER_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    add_compile_options(${sanitizers} -O2 -g1 -fno-omit-frame-pointer -UNDEBUG)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    add_link_options(${sanitizers})
endif()

# The blocks come first, so that their one long unit does not finish alone.
add_library(gnuradio-backscatter SHARED
    blocks/converter.cc
    blocks/deframer.cc
    blocks/packet_record.cc
    blocks/plain_converters.cc
    blocks/stage_input.cc
    blocks/status_reporter.cc
    blocks/stream_end.cc
    blocks/subcarrier/subcarrier_blocks.cc
    blocks/switch_source.cc
    blocks/tagged_columns.cc
    blocks/ble/ble_blocks.cc
    blocks/ble/rble_blocks.cc
    blocks/chips/chip_deframer.cc
    blocks/fm/fm_detector.cc
    blocks/fm/fm_oscillator.cc
    blocks/fm/programme_canceller.cc
    blocks/fm/tone_deframer.cc
    blocks/gen2/gen2_deframer.cc
    blocks/gen2/rfid_blocks.cc
    blocks/ook/envelope_detector.cc
    blocks/plugins/symbol_blocks.cc
    blocks/scene/carrier_loop.cc
    blocks/scene/fm_station.cc
    blocks/scene/front_end.cc
    blocks/scene/noise_source.cc
    blocks/scene/reflector.cc
    blocks/sinks/file_writer.cc
    blocks/sinks/packet_sink.cc
    blocks/sinks/probes.cc
    blocks/sinks/transmit_gate.cc
    blocks/sources/radio_guard.cc
    blocks/sources/sample_reader.cc
    blocks/sources/source_core.cc
    blocks/ucode/ucode_blocks.cc
    blocks/umo/umo_detector.cc
)
target_include_directories(gnuradio-backscatter
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE .
)
target_compile_features(gnuradio-backscatter INTERFACE cxx_std_17)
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
    kernel/broadcast/atsc/atsc_rebuilder.cc
    kernel/broadcast/atsc/block_clock.cc
    kernel/broadcast/atsc/channel_model.cc
    kernel/broadcast/atsc/chirp_transform.cc
    kernel/broadcast/atsc/gain_tracker.cc
    kernel/broadcast/atsc/pilot_search.cc
    kernel/broadcast/atsc/segment_search.cc
    kernel/broadcast/atsc/soft_slicer.cc
    kernel/broadcast/atsc/turbo_equaliser.cc
    kernel/broadcast/broadcast_correlator.cc
    kernel/broadcast/ofdm/guard_search.cc
    kernel/broadcast/ofdm/ofdm_acquisition.cc
    kernel/broadcast/ofdm/ofdm_channel.cc
    kernel/broadcast/ofdm/ofdm_format.cc
    kernel/broadcast/ofdm/ofdm_reader.cc
    kernel/broadcast/ofdm/ofdm_rebuilder.cc
    kernel/broadcast/ofdm/soft_slicer.cc
    kernel/chips/branch_fit.cc
    kernel/chips/chip_finder.cc
    kernel/chips/chip_tracker.cc
    kernel/chips/clock_search.cc
    kernel/chips/diversity_branches.cc
    kernel/chips/frame_contest.cc
    kernel/chips/frame_doubts.cc
    kernel/chips/frame_estimate.cc
    kernel/chips/frame_finder.cc
    kernel/chips/frame_path.cc
    kernel/chips/frame_report.cc
    kernel/chips/hypothesis_search.cc
    kernel/chips/sequence_detector.cc
    kernel/chips/step_remover.cc
    kernel/chips/stream_finder.cc
    kernel/chips/stream_window.cc
    kernel/chips/sync_search.cc
    kernel/collisions/collision_resolver.cc
    kernel/collisions/crowd.cc
    kernel/collisions/joint_search.cc
    kernel/collisions/steps/edge_search.cc
    kernel/collisions/steps/residual.cc
    kernel/collisions/steps/step_mixture.cc
    kernel/collisions/tones/tone_mixture.cc
    kernel/collisions/tones/tone_model.cc
    kernel/collisions/tones/tone_residual.cc
    kernel/collisions/tones/tone_search.cc
    kernel/collisions/tones/tone_watch.cc
    kernel/descriptor.cc
    kernel/dsp/box_resampler.cc
    kernel/dsp/channel_filter.cc
    kernel/dsp/channelizer.cc
    kernel/dsp/fft.cc
    kernel/dsp/interpolator.cc
    kernel/dsp/lane_samples.cc
    kernel/dsp/loudest_stretches.cc
    kernel/dsp/mixer.cc
    kernel/dsp/numbers.cc
    kernel/dsp/rate_converter.cc
    kernel/dsp/spectrum.cc
    kernel/dsp/vectors.cc
    kernel/frames/frame_format.cc
    kernel/frames/layers.cc
    kernel/frames/line_decoder.cc
    kernel/frames/nearest_readings.cc
    kernel/hints/activity_meter.cc
    kernel/hints/clock_scout.cc
    kernel/interference/burst_blanker.cc
    kernel/interference/carrier_frame.cc
    kernel/interference/flicker_search.cc
    kernel/interference/flicker_shape.cc
    kernel/interference/fourier_series.cc
    kernel/interference/interference_canceller.cc
    kernel/interference/lamp_canceller.cc
    kernel/interference/spur_canceller.cc
    kernel/links/ble/address_search.cc
    kernel/links/ble/ble_finder.cc
    kernel/links/ble/channel_splitter.cc
    kernel/links/ble/fsk_detectors.cc
    kernel/links/ble/fsk_fit.cc
    kernel/links/ble/fsk_keyer.cc
    kernel/links/ble/link_layer.cc
    kernel/links/ble/packet_reader.cc
    kernel/links/ble/pulse_finder.cc
    kernel/links/ble/two_clocks.cc
    kernel/links/ble/wide_tones.cc
    kernel/links/fm/audio_frames.cc
    kernel/links/fm/coherence.cc
    kernel/links/fm/coupling.cc
    kernel/links/fm/coupling_fit.cc
    kernel/links/fm/delay_search.cc
    kernel/links/fm/demapper.cc
    kernel/links/fm/discriminator.cc
    kernel/links/fm/drift_smoother.cc
    kernel/links/fm/fm_finder.cc
    kernel/links/fm/heard_symbol.cc
    kernel/links/fm/matched_finder.cc
    kernel/links/fm/matched_frame.cc
    kernel/links/fm/matched_search.cc
    kernel/links/fm/pilot_meter.cc
    kernel/links/fm/programme_subtractor.cc
    kernel/links/fm/programme_tracker.cc
    kernel/links/fm/sideband_combiner.cc
    kernel/links/fm/sideband_store.cc
    kernel/links/fm/station_canceller.cc
    kernel/links/fm/stereo_decoder.cc
    kernel/links/fm/symbol_bank.cc
    kernel/links/fm/symbol_shapes.cc
    kernel/links/fm/tag_audio.cc
    kernel/links/fm/tag_memory.cc
    kernel/links/fm/tag_model.cc
    kernel/links/fm/tag_oscillator.cc
    kernel/links/fm/tag_tracker.cc
    kernel/links/fm/tone_bank.cc
    kernel/links/fm/tone_decider.cc
    kernel/links/fm/tone_finder.cc
    kernel/links/fm/tone_keyer.cc
    kernel/links/fm/tone_phases.cc
    kernel/links/fm/tone_reader.cc
    kernel/links/fm/tone_search.cc
    kernel/links/fm/waveform_fit.cc
    kernel/links/gen2/carrier_stretch.cc
    kernel/links/gen2/cell_codes.cc
    kernel/links/gen2/commands.cc
    kernel/links/gen2/dip_keyer.cc
    kernel/links/gen2/exchange_finder.cc
    kernel/links/gen2/hop_search.cc
    kernel/links/gen2/inventory_keeper.cc
    kernel/links/gen2/message.cc
    kernel/links/gen2/noise_floor.cc
    kernel/links/gen2/preamble_search.cc
    kernel/links/gen2/pulse_reader.cc
    kernel/links/gen2/replies.cc
    kernel/links/gen2/reply_reader.cc
    kernel/links/gen2/reply_tracker.cc
    kernel/links/gen2/spur_meter.cc
    kernel/links/gen2/tag_switches.cc
    kernel/links/ook/any_envelope.cc
    kernel/links/ook/broadcast_envelope.cc
    kernel/links/ook/carrier_classifier.cc
    kernel/links/ook/gap_bridge.cc
    kernel/links/ook/iq_envelope.cc
    kernel/links/ook/ripple_canceller.cc
    kernel/links/ook/ripple_features.cc
    kernel/links/ook/ripple_fit.cc
    kernel/links/ook/ripple_solver.cc
    kernel/links/ook/station_envelopes.cc
    kernel/links/ook/station_filters.cc
    kernel/links/ook/station_scan.cc
    kernel/links/ook/tag_comparator.cc
    kernel/links/ook/whitened_power.cc
    kernel/links/subcarrier/band_cutter.cc
    kernel/links/subcarrier/carrier_remover.cc
    kernel/links/subcarrier/hop_spectra.cc
    kernel/links/subcarrier/keying_detector.cc
    kernel/links/subcarrier/path_squares.cc
    kernel/links/subcarrier/phase_reader.cc
    kernel/links/subcarrier/pulse_score.cc
    kernel/links/subcarrier/sensor_finder.cc
    kernel/links/subcarrier/sideband_weights.cc
    kernel/links/subcarrier/subcarrier_keyer.cc
    kernel/links/subcarrier/tone_channels.cc
    kernel/links/subcarrier/tone_tracker.cc
    kernel/links/ucode/cycle_correlator.cc
    kernel/links/ucode/slice_store.cc
    kernel/links/ucode/ucode_channel.cc
    kernel/links/ucode/ucode_decider.cc
    kernel/links/ucode/ucode_finder.cc
    kernel/links/ucode/ucode_search.cc
    kernel/links/umo/antenna_pair.cc
    kernel/links/umo/antenna_products.cc
    kernel/links/umo/carrier_projection.cc
    kernel/plugins/symbol_finder.cc
    kernel/plugins/symbol_reader.cc
    kernel/plugins/window_cutter.cc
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
    kernel/steady/carrier_tracker.cc
    kernel/steady/dc_meter.cc
    kernel/steady/phase_detrender.cc
    kernel/steady/steady_envelope.cc
    kernel/sync/timing_filter.cc
    kernel/tx/keyer.cc
    kernel/tx/transmit_shaper.cc
)
set_target_properties(backscatter-kernel PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(backscatter-kernel PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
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

install(TARGETS gnuradio-backscatter EXPORT gnuradio-backscatterTargets
    LIBRARY DESTINATION ${library_dir}
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}
)

if(NOT SKBUILD)
    add_subdirectory(tests)
endif()
