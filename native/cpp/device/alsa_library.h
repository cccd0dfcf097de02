// The part of libasound's stable ABI that we use, so that neither building nor loading the addon needs the library.
#pragma once

#include <poll.h>

#include "device/device_job.h"
#include "shared_library.h"

namespace roc::alsa {

struct Pcm;
struct Config;
struct ConfigFiles;
struct Hardware;
struct Software;

// In samples per channel, which ALSA calls frames.
using Duration = unsigned long;

constexpr int kPlayback = 0;
constexpr int kCapture = 1;
constexpr int kNonBlocking = 1;
constexpr int kNoAutoFormat = 0x40000;
constexpr int kInterleaved = 3;
constexpr PositionNumbers kPositions = {0, 2, 3, 4, 7, 8, 5, 6, 12, 13, 11, 9, 10, 21, 22, 24, 23, 25, 27, 26};
// The other bits of a position are flags.
constexpr unsigned kPositionMask = 0xffff;

struct ChannelMap {
  unsigned channels;
  // Only the first `channels` exist.
  unsigned positions[kMaxDeviceChannels];
};

using OnError = void (*)(const char* file, int line, const char* function, int error, const char* format, ...);

#define ROC_ALSA_FUNCTIONS(X)                                                      \
  X(int, lib_error_set_handler, (OnError))                                         \
  X(const char*, strerror, (int))                                                  \
  X(int, config_update_r, (Config**, ConfigFiles**, const char*))                  \
  X(int, config_update_free, (ConfigFiles*))                                       \
  X(int, config_delete, (Config*))                                                 \
  X(int, device_name_hint, (int card, const char* kind, void*** hints))            \
  X(char*, device_name_get_hint, (const void* hint, const char* field))            \
  X(int, device_name_free_hint, (void** hints))                                    \
  X(int, pcm_open_lconf, (Pcm**, const char* name, int stream, int mode, Config*)) \
  X(int, pcm_close, (Pcm*))                                                        \
  X(int, pcm_format_value, (const char* name))                                     \
  X(size_t, pcm_hw_params_sizeof, ())                                              \
  X(int, pcm_hw_params_any, (Pcm*, Hardware*))                                     \
  X(int, pcm_hw_params_set_access, (Pcm*, Hardware*, int))                         \
  X(int, pcm_hw_params_set_format, (Pcm*, Hardware*, int))                         \
  X(int, pcm_hw_params_set_channels, (Pcm*, Hardware*, unsigned))                  \
  X(int, pcm_hw_params_set_rate_resample, (Pcm*, Hardware*, unsigned))             \
  X(int, pcm_hw_params_set_rate_near, (Pcm*, Hardware*, unsigned*, int*))          \
  X(int, pcm_hw_params_set_period_size_near, (Pcm*, Hardware*, Duration*, int*))   \
  X(int, pcm_hw_params_set_buffer_size_near, (Pcm*, Hardware*, Duration*))         \
  X(int, pcm_hw_params, (Pcm*, Hardware*))                                         \
  X(size_t, pcm_sw_params_sizeof, ())                                              \
  X(int, pcm_sw_params_current, (Pcm*, Software*))                                 \
  X(int, pcm_sw_params_set_start_threshold, (Pcm*, Software*, Duration))           \
  X(int, pcm_sw_params, (Pcm*, Software*))                                         \
  X(ChannelMap*, pcm_get_chmap, (Pcm*))                                            \
  X(int, pcm_prepare, (Pcm*))                                                      \
  X(int, pcm_start, (Pcm*))                                                        \
  X(int, pcm_drop, (Pcm*))                                                         \
  X(long, pcm_avail, (Pcm*))                                                       \
  X(int, pcm_delay, (Pcm*, long*))                                                 \
  X(long, pcm_writei, (Pcm*, const void*, Duration))                               \
  X(long, pcm_readi, (Pcm*, void*, Duration))                                      \
  X(int, pcm_poll_descriptors_count, (Pcm*))                                       \
  X(int, pcm_poll_descriptors, (Pcm*, pollfd*, unsigned))                          \
  X(int, pcm_poll_descriptors_revents, (Pcm*, pollfd*, unsigned, unsigned short*))

struct Library {
  ROC_SHARED_FUNCTIONS(ROC_ALSA_FUNCTIONS, "libasound.so.2", "snd_")
};

}  // namespace roc::alsa
