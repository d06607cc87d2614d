# shellcheck shell=bash
# Installs what a build needs. Sourced by ./run and .ci/run, from the project's root.

# install_packages NAME... installs those of the Debian packages that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu: see that the equivalents of scripts/packages.txt are installed." >&2
    return
  fi
  local name missing=() as_root=() installed
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
  for name in "$@"; do
    [[ $'\n'$installed$'\n' == *$'\n'"installed $name"$'\n'* ]] || missing+=("$name")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2 || echo "The package lists could not all be updated; trying those at hand." >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Prints the conda client on the PATH, if there is one.
conda_client() {
  command -v micromamba || command -v mamba || command -v conda
}

# Copies HiGHS from conda-forge to build/highs, unless the system has it. Without it Cbc serves.
install_highs() {
  [[ -d build/highs ]] && return
  pkg-config --exists highs && return
  local client scratch
  client=$(conda_client) || return 0
  scratch=$(mktemp -d)
  echo "Installing the HiGHS solver from conda-forge" >&2
  mkdir -p build/highs
  if "$client" create -q -y -p "$scratch/env" --override-channels -c conda-forge 'highs=1.15' >"$scratch/log" 2>&1; then
    # Only the library: a run path into the whole environment would shadow the system's libraries.
    mkdir -p build/highs/lib build/highs/include
    cp -rL "$scratch"/env/include/highs build/highs/include/
    cp -P "$scratch"/env/lib/libhighs.so* build/highs/lib/
  else
    tail -n 3 "$scratch/log" >&2
    echo "HiGHS could not be installed, so Cbc will serve. Delete build/ to try again." >&2
  fi
  rm -rf "$scratch"
}

install_build_needs() {
  local packages
  mapfile -t packages <scripts/packages.txt
  install_packages "${packages[@]}"
  install_highs
}
