{
  "variables": { "miniaudio": "<!(node scripts/miniaudio-folder.js)" },
  "targets": [
    {
      "target_name": "roc",
      "sources": ["<!@(node scripts/list-sources.js)"],
      "include_dirs": ["cpp", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NOMINMAX", "NAPI_DISABLE_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags": ["-O3", "-Wall", "-Wextra", "-fvisibility=hidden", "-isystem../<(miniaudio)"],
      "cflags_cc": ["-std=c++17"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0",
        "OTHER_CFLAGS": ["-isystem", "../<(miniaudio)"]
      },
      "msvs_settings": { "VCCLCompilerTool": { "AdditionalOptions": ["/std:c++17"] } },
      "conditions": [
        ["OS=='win'", { "include_dirs": ["<(miniaudio)"], "libraries": ["winmm.lib"] }],
        ["OS=='linux'", { "libraries": ["-ldl"] }]
      ]
    }
  ]
}
