# shellcheck shell=bash
# Sourced by the scripts: moves to the project's root, and installs what is missing.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
# The folder of the module and the command. CFPQ_BUILD names one where they are built already.
built=${CFPQ_BUILD:-$target/release}

# Whether the machine has what a Debian package provides, from wherever.
provides() {
    case $1 in
        build-essential) command -v cc ;;
        libclang-dev) [[ -n ${LIBCLANG_PATH:-} ]] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' ||
            compgen -G '/usr/lib*/libclang.so' ;;
        chromium) command -v "${CHROMIUM:-chromium}" ;;
        graphviz) command -v dot ;;
        nodejs) command -v node ;;
        python3-venv) python3 -c 'import ensurepip, venv' ;;
        redis-tools) command -v redis-cli ;;
        *) command -v "$1" ;;
    esac >/dev/null 2>&1
}

# Installs those of the given Debian packages that are missing. Elsewhere, it names them.
require() {
    local package missing=() as_root=()
    for package; do
        provides "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-true}" >/dev/null; then
        echo "Please install these (by their Debian names), then run this again: ${missing[*]}" >&2
        exit 1
    fi
    echo "Installing with apt-get: ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}

# What it takes to build the module and load it.
require_basics() {
    if ! command -v cargo >/dev/null; then
        echo "Please install Rust (https://rustup.rs), then run this again." >&2
        exit 1
    fi
    require build-essential libclang-dev redis-server redis-tools
}

build() {
    require_basics
    [[ -n ${CFPQ_BUILD:-} ]] || cargo build --release --locked
}

# From now on a wheel is built unoptimised, from the crates that the tests have compiled.
build_wheels_as_tested() {
    export CARGO_TARGET_DIR=$target MATURIN_PEP517_ARGS='--profile dev --features as-tested'
}

# Stops the servers that start_server has started, and removes their files.
stop_servers() {
    # shellcheck disable=SC2046 # one word for each process
    kill $(jobs -p) 2>/dev/null || true
    wait
    rm -r "$servers"
}

# start_server NAME [OPTION...]: starts a redis-server with the module, until the script ends.
# It answers on the socket $servers/NAME/socket. CFPQ_MODULE names a module that is built already.
start_server() {
    if [[ -z ${servers:-} ]]; then
        [[ -n ${CFPQ_MODULE:-} ]] || build
        servers=$(mktemp -d)
        trap stop_servers EXIT
    fi
    local folder=$servers/$1
    mkdir "$folder"
    redis-server --bind 127.0.0.1 --port 0 --unixsocket "$folder/socket" --dir "$folder" --save '' \
        --loadmodule "${CFPQ_MODULE:-$built/libcfpq_graph.so}" "${@:2}" &>"$folder/log" &
    until [[ $(redis-cli -s "$folder/socket" PING 2>&1) == PONG ]]; do
        if ! kill -0 $! 2>/dev/null; then
            cat "$folder/log" >&2
            exit 1
        fi
        sleep 0.05
    done
}

# python_environment NAME REQUIREMENTS [UV]: makes target/venv/NAME, unless it is up to date.
# It installs with the program UV if that is given, which is far quicker for many packages.
python_environment() {
    local environment=$target/venv/$1
    cmp -s "$2" "$environment/requirements.txt" && return
    require python3-venv
    echo "Installing $2 into $environment" >&2
    if [[ -n ${3:-} ]]; then
        python3 -m venv --clear --without-pip "$environment"
        "$3" pip install --quiet --python "$environment/bin/python" --requirement "$2" >&2
    else
        python3 -m venv --clear "$environment"
        # Most modules are never imported, and compiling them all takes longer than the rest.
        "$environment/bin/pip" install --quiet --disable-pip-version-check --no-compile --requirement "$2" >&2
    fi
    cp "$2" "$environment/requirements.txt"
}

# conda_environment NAME=VERSION: installs that package of conda-forge into target/conda/NAME-VERSION.
conda_environment() {
    local environment=$target/conda/${1/=/-}
    [[ -d $environment/bin ]] && return
    echo "Installing $1 into $environment" >&2
    micromamba create --yes --quiet --prefix "$environment" --override-channels --channel conda-forge "$1" >&2
}

# node_environment FOLDER: installs the packages of its lock file into target/node.
node_environment() {
    local environment=$target/node
    require nodejs npm
    cmp -s "$1/package-lock.json" "$environment/installed.json" && return
    echo "Installing $1/package.json into $environment" >&2
    mkdir -p "$environment"
    cp "$1/package.json" "$1/package-lock.json" "$environment"
    npm ci --silent --no-audit --no-fund --ignore-scripts --prefix "$environment" >&2
    cp "$1/package-lock.json" "$environment/installed.json"
}

# Installs what checks the explorer's page and drives a browser, into cli/explorer/node_modules.
explorer_environment() {
    local folder=cli/explorer
    require nodejs npm chromium
    CHROMIUM=$(command -v "${CHROMIUM:-chromium}")
    export CHROMIUM
    cmp -s $folder/package-lock.json $folder/node_modules/installed.json && return
    echo "Installing $folder/package.json into $folder/node_modules" >&2
    npm ci --silent --no-audit --no-fund --ignore-scripts --prefix $folder >&2
    cp $folder/package-lock.json $folder/node_modules/installed.json
}
