name: Set up Scoria
description: Makes Scoria, a Vulkan driver for the CPU, the only Vulkan device of the job's later steps.

runs:
  using: composite
  steps:
    - name: Install the Vulkan loader
      shell: bash
      run: |
        if [[ $(/sbin/ldconfig -p) != *libvulkan.so.1* ]]; then
          as_root=()
          [[ $EUID == 0 ]] || as_root=(sudo)
          "${as_root[@]}" apt-get update -qq
          "${as_root[@]}" apt-get install -qq --no-install-recommends libvulkan1
        fi

    - name: Identify the build
      id: build
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        sources=$(find Cargo.* build.rs icd_manifest.json client packaging shaders src -type f ! -name '*.pyc' -print0 |
          sort -z | xargs -0 sha256sum | sha256sum)
        echo "key=scoria-$(uname -m)-$(getconf GNU_LIBC_VERSION | tr ' ' -)-${sources%% *}" >> "$GITHUB_OUTPUT"

    - name: Reuse an earlier build
      uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/scoria
        key: ${{ steps.build.outputs.key }}

    - name: Build and select Scoria
      shell: bash
      run: |
        prefix=$RUNNER_TEMP/scoria
        if [[ ! -x $prefix/bin/scoria ]]; then
          tarball=$(python3 "$GITHUB_ACTION_PATH/packaging/build.py" tarball --output "$RUNNER_TEMP")
          mkdir -p "$prefix"
          tar -x --strip-components=1 -f "$tarball" -C "$prefix"
        fi
        "$prefix/bin/scoria" info
        "$prefix/bin/scoria" env --format plain >> "$GITHUB_ENV"
        echo "$prefix/bin" >> "$GITHUB_PATH"
