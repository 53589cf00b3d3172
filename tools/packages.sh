# SPDX-License-Identifier: GPL-3.0-or-later
# For ./run: GNU Radio and the other programs, from apt or from conda-forge.

module_packages=(
    ca-certificates cmake g++ gir1.2-gtk-3.0 gnuradio-dev libeigen3-dev libfftw3-dev libsoxr-dev
    ninja-build pkg-config python3-click python3-h5py python3-matplotlib python3-numpy
    python3-paho-mqtt python3-pandas python3-pyqt5 python3-pyqtgraph python3-rich python3-scipy
    python3-soundfile python3-yaml soapysdr-module-rtlsdr
)
test_packages=(
    avr-libc dpkg-dev ffmpeg file gcc-avr git libsoapysdr-dev mosquitto openssl python3-venv rtl-sdr
    simavr soapysdr-module-airspy soapysdr-module-hackrf tshark
)
conda_test_programs=(ffmpeg git mosquitto)

apt_install() {
    if ! has apt-get; then
        say "this system has no apt; assuming that it has the likes of: $*"
        return
    fi
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "installing with apt-get, which can take several minutes: ${missing[*]}"
    if ((EUID != 0)); then
        has sudo && sudo true || die "as root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    # One unreachable third-party source must not stop the rest.
    step "apt-get" "${as_root[@]}" sh -c 'apt-get update || true'
    step "apt-get" "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}"
}

# In an active environment they are shell functions, and only these variables name the programs.
conda_tool() {
    local tool
    for tool in micromamba "${MAMBA_EXE-}" mamba conda "${CONDA_EXE-}"; do
        [[ -n $tool ]] && command -v "$tool" && return
    done
    true
}

# Empty unless the GNU Radio on PATH is a conda environment's.
conda_prefix_in_use() {
    local program
    program=$(command -v gnuradio-config-info) || return 0
    [[ ! -d ${program%/bin/*}/conda-meta ]] || echo "${program%/bin/*}"
}

own_environment=$root/build/conda/environment
own_environment_recipe() { echo "$root" && cat "$root/environment.yml"; }
has_own_environment() { own_environment_recipe | cmp -s - "$own_environment/recipe"; }

make_own_environment() {
    local tool
    tool=$(conda_tool)
    [[ -n $tool ]] || die "this needs conda, mamba or micromamba on PATH"
    say "making $own_environment from environment.yml: about 4 GB, which takes several minutes"
    rm -rf "$root/build/conda"
    mkdir -p "$root/build/conda"
    CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true step "${tool##*/}" \
        "$tool" env create --prefix "$own_environment" --file "$root/environment.yml"
    # Apart from the rest, since not every platform and mirror has it.
    "$tool" install --yes --prefix "$own_environment" --override-channels --channel conda-forge \
        --freeze-installed soapysdr-module-rtlsdr >"$build/setup.log" 2>&1 </dev/null ||
        say "soapysdr-module-rtlsdr could not be installed, so an RTL-SDR works only through rtl_tcp"
    own_environment_recipe >"$own_environment/recipe"
}

enter_own_conda_environment() {
    local script
    ensure has_own_environment make_own_environment
    export CONDA_PREFIX=$own_environment PATH=$own_environment/bin:$PATH
    # These name the compilers, among other things, and are not written for `set -eu`.
    set +eu
    for script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do
        [[ ! -f $script ]] || source "$script" >/dev/null
    done
    set -eu
}

# Someone's own conda environment is not ours to change.
install_module_packages() {
    if [[ -z $conda_prefix ]]; then
        apt_install "${module_packages[@]}"
    elif [[ $conda_prefix != "$own_environment" ]]; then
        cure="if a package is missing: conda env update -p $conda_prefix -f $root/environment.yml"
    fi
}

install_test_packages() {
    local program tool missing=()
    [[ -n $conda_prefix ]] || { apt_install "${test_packages[@]}"; return; }
    rm -rf "$programs"
    for program in "${conda_test_programs[@]}"; do
        PATH=$PATH:/usr/sbin has "$program" || missing+=("$program")
    done
    ((${#missing[@]})) || return 0
    tool=$(conda_tool)
    [[ -n $tool ]] || die "the tests need: ${missing[*]}"
    step "${tool##*/}" "$tool" create --yes --prefix "$programs" \
        --override-channels --channel conda-forge "${missing[@]}"
}
