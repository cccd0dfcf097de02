#define MINIAUDIO_IMPLEMENTATION
#define MA_DR_MP3_FLOAT_OUTPUT
#include "miniaudio_config.h"

// It needs what only the implementation declares.
#include "decoders/frame_decoders_impl.h"
