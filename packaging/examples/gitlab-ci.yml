# A GitLab CI job whose tests run on Scoria. Set the CI/CD variable DRIVER_REPOSITORY to the git URL of Scoria.

test:
  image: rust:1.95-bookworm
  # With the installation cached, cargo builds again only when the repository has a new commit.
  cache:
    key: scoria
    paths: [.scoria]
  before_script:
    - apt-get update && apt-get install -y --no-install-recommends libvulkan1
    - cargo install --locked --git "$DRIVER_REPOSITORY" --root .scoria
    - export PATH="$PWD/.scoria/bin:$PATH"
    - scoria info
  script:
    - scoria run -- cargo test
