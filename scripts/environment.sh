# Sourced by the other scripts: `use_environment EXTRA...` makes .venv, installs what it lacks, and puts it on PATH.
# Keep to what Bash 3.2 knows, which is the one on macOS.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
venv=$checkout/.venv

# The ROS wheels mark a process once they have set its library path. Another environment's mark is no use to this one.
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE

say() { echo "$*" >&2; }

ros_is_sourced() { [[ -n ${ROS_DISTRO:-} ]]; }

# Print the first of the interpreters that can run the given code.
first_python_that() {
    local code=$1 python
    shift
    for python in "$@"; do
        if "$python" -c "$code" 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

choose_python() {
    local recent='import sys; assert sys.version_info >= (3, 10)'
    local candidates=(python3 /usr/bin/python3 python3.13 python3.12 python3.11 python3.10)
    if [[ -n ${PYTHON:-} ]]; then candidates=("$PYTHON"); fi
    if ros_is_sourced; then
        first_python_that "$recent; import rclpy" "${candidates[@]}" && return
        say "ROS_DISTRO is set, but no Python 3.10 or newer can import rclpy. Source ROS 2, or unset ROS_DISTRO."
    else
        first_python_that "$recent; assert sys.version_info < (3, 14)" "${candidates[@]}" && return # has ROS wheels
    fi
    first_python_that "$recent" "${candidates[@]}" && return
    say "Python 3.10 or newer is needed. Install it, or name it: PYTHON=/path/to/python $0"
    return 1
}

# A .venv serves one folder and one ROS. Wheels left from an earlier run must not hide a ROS that is sourced now.
make_venv() {
    local purpose="$checkout ${ROS_DISTRO:-wheels}" python options=(--clear)
    if [[ -x $venv/bin/python && $(cat "$venv/made-for" 2>/dev/null) == "$purpose" ]]; then return; fi
    PATH=${PATH//"$venv/bin:"/}
    python=$(choose_python)
    if ros_is_sourced; then options+=(--system-site-packages); fi
    say "Making $venv"
    if ! "$python" -m venv "${options[@]}" "$venv"; then
        say "Python could not make a virtual environment. On Ubuntu or Debian: sudo apt install python3-venv"
        return 1
    fi
    touch "$venv/COLCON_IGNORE"
    echo "$purpose" >"$venv/made-for"
}

# ROS 2's messages are compiled against the NumPy that came with it, and its launch_testing breaks a newer pytest.
versions_ros_needs() {
    if ros_is_sourced; then
        "$venv/bin/python" -c 'import numpy; print(f"numpy=={numpy.__version__}")' 2>/dev/null || true
        echo 'pytest<8'
    fi
}

pip_install() {
    versions_ros_needs >"$venv/constraints.txt"
    if ! (cd "$checkout" && "$venv/bin/python" -m pip install --prefer-binary --constraint .venv/constraints.txt \
        --editable ".${1:+[$1]}") >"$venv/pip.log" 2>&1; then
        tail -n 20 "$venv/pip.log" >&2
        return 1
    fi
}

# Install the package with those of the extras that were not yet installed from this very setup.py.
install_extras() {
    local recipe extra missing="" wheels=""
    recipe=$(cat "$checkout/setup.py" "$checkout/package.xml" | cksum)
    for extra in package "$@"; do
        if grep -qsxF "$extra $recipe" "$venv/installed"; then continue; fi
        case $extra in
            ros | colcon) ros_is_sourced || wheels+=",$extra" ;;
            *) missing+=",$extra" ;;
        esac
    done
    if [[ -z $missing$wheels ]]; then return; fi

    say "Installing dependencies. The first time, this takes a few minutes."
    extra=${missing#,package}
    if [[ -n $wheels ]] && pip_install "${wheels#,}$extra"; then
        missing+=$wheels
    else
        if [[ -n $wheels ]]; then say "The ROS 2 wheels could not be installed. Going on without them."; fi
        pip_install "${extra#,}"
    fi
    for extra in ${missing//,/ }; do echo "$extra $recipe"; done >>"$venv/installed"
}

use_environment() {
    make_venv
    install_extras "$@"
    export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH
}
