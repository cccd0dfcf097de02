packages:
  - examples
  - native
  - packages/*
  - tools/*
onlyBuiltDependencies:
  - esbuild
# Only miniaudio's header is wanted from @audio/mic.
ignoredOptionalDependencies:
  - '@audio/mic-*'
ignoredBuiltDependencies:
  - '@audio/mic'
