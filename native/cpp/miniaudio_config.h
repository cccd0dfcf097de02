// Include this in place of miniaudio.h: the macros change its structures, so every file must see the same ones.
#pragma once

#define MA_NO_ENGINE
#define MA_NO_NODE_GRAPH
#define MA_NO_RESOURCE_MANAGER
#define MA_NO_GENERATION
#define MA_NO_ENCODING
#define MA_NO_WAV
#define MA_NO_FLAC

// Its null backend is left out, so that it can never stand in for a missing card.
#define MA_ENABLE_ONLY_SPECIFIC_BACKENDS
#define MA_ENABLE_COREAUDIO
#define MA_ENABLE_WASAPI

#include <miniaudio.h>
