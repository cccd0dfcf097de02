// The part of libpulse's stable ABI that we use, so that neither building nor loading the addon needs the library.
#pragma once

#include <sys/time.h>

#include <cstddef>
#include <cstdint>

#include "device/device_job.h"
#include "shared_library.h"

namespace roc::pulse {

struct Loop;
struct Context;
struct Stream;
struct Operation;

constexpr uint32_t kMaxChannels = 32;
constexpr uint32_t kServersChoice = UINT32_MAX;
constexpr int kFloat32 = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 5 : 6;
constexpr PositionNumbers kPositions = {-1, 0, 1, 2, 3, 7, 5, 6, 8, 9, 4, 10, 11, 44, 45, 47, 46, 48, 50, 49};
constexpr int kNoAutospawn = 1;
constexpr int kContextReady = 4;
constexpr int kStreamReady = 2;
constexpr int kOperationRunning = 0;
constexpr int kNoRemix = 0x20;
constexpr int kDontMove = 0x200;
constexpr int kAdjustLatency = 0x2000;
constexpr int kEarlyRequests = 0x4000;
constexpr int kHardware = 0x4;
// Sinks, sources, modules and the server's defaults.
constexpr int kDeviceEvents = 0x1 | 0x2 | 0x10 | 0x80;
constexpr int kServerEvents = 0x80;
constexpr int kErrorAccess = 1;
constexpr int kErrorAuthKey = 9;
constexpr int kErrorConnectionTerminated = 11;
constexpr uint32_t kNoIndex = UINT32_MAX;

struct SampleSpec {
  int format;
  uint32_t rate;
  uint8_t channels;
};

struct ChannelMap {
  uint8_t channels;
  int positions[kMaxChannels];
};

struct Volume {
  uint8_t channels;
  uint32_t values[kMaxChannels];
};

struct BufferBytes {
  uint32_t maximum, target, prebuffer, request, fragment;
};

// How the descriptions of both sinks and sources begin.
struct DeviceInfo {
  const char* name;
  uint32_t index;
  const char* description;
  SampleSpec spec;
  ChannelMap map;
  uint32_t module;
  Volume volume;
  int mute;
  // A sink's monitor, or the sink that a source is the monitor of.
  uint32_t partner;
  const char* partner_name;
  uint64_t latency_us;
  const char* driver;
  int flags;
};

struct ServerInfo {
  const char *user, *host, *version, *name;
  SampleSpec spec;
  const char *default_sink, *default_source;
};

struct ModuleInfo {
  uint32_t index;
  const char *name, *argument;
};

// How the descriptions of both playing and recording streams begin.
struct StreamInfo {
  uint32_t index;
  const char* name;
  uint32_t module, client, device;
};

struct Timing {
  timeval wall_time;
  int clocks_agree;
  uint64_t sink_us, source_us, transport_us;
  int playing;
  int write_index_corrupt;
  int64_t write_index;
  int read_index_corrupt;
  int64_t read_index;
};

using OnInfo = void (*)(Context*, const DeviceInfo*, int end, void*);
using OnServer = void (*)(Context*, const ServerInfo*, void*);
using OnModule = void (*)(Context*, const ModuleInfo*, int end, void*);
using OnStream = void (*)(Context*, const StreamInfo*, int end, void*);
using OnIndex = void (*)(Context*, uint32_t, void*);
using OnSuccess = void (*)(Context*, int, void*);
using OnChange = void (*)(Context*, int kind, uint32_t index, void*);
using OnBytes = void (*)(Stream*, size_t, void*);
using OnEvent = void (*)(Stream*, void*);
using OnDone = void (*)(Stream*, int success, void*);

#define ROC_PULSE_FUNCTIONS(X)                                                                               \
  X(Loop*, mainloop_new, ())                                                                                 \
  X(void, mainloop_free, (Loop*))                                                                            \
  X(void*, mainloop_get_api, (Loop*))                                                                        \
  X(int, mainloop_prepare, (Loop*, int timeout_us))                                                          \
  X(int, mainloop_poll, (Loop*))                                                                             \
  X(int, mainloop_dispatch, (Loop*))                                                                         \
  X(void, mainloop_wakeup, (Loop*))                                                                          \
  X(Context*, context_new, (void* api, const char* name))                                                    \
  X(int, context_connect, (Context*, const char* server, int flags, const void*))                            \
  X(void, context_disconnect, (Context*))                                                                    \
  X(void, context_unref, (Context*))                                                                         \
  X(int, context_get_state, (Context*))                                                                      \
  X(int, context_errno, (Context*))                                                                          \
  X(const char*, context_get_server, (Context*))                                                             \
  X(const char*, strerror, (int))                                                                            \
  X(Operation*, context_get_sink_info_by_name, (Context*, const char*, OnInfo, void*))                       \
  X(Operation*, context_get_source_info_by_name, (Context*, const char*, OnInfo, void*))                     \
  X(Operation*, context_get_sink_info_list, (Context*, OnInfo, void*))                                       \
  X(Operation*, context_get_source_info_list, (Context*, OnInfo, void*))                                     \
  X(Operation*, context_get_server_info, (Context*, OnServer, void*))                                        \
  X(Operation*, context_get_module_info_list, (Context*, OnModule, void*))                                   \
  X(Operation*, context_get_sink_input_info_list, (Context*, OnStream, void*))                               \
  X(Operation*, context_get_source_output_info_list, (Context*, OnStream, void*))                            \
  X(Operation*, context_move_sink_input_by_name, (Context*, uint32_t, const char*, OnSuccess, void*))        \
  X(Operation*, context_move_source_output_by_name, (Context*, uint32_t, const char*, OnSuccess, void*))     \
  X(Operation*, context_set_sink_mute_by_name, (Context*, const char*, int, OnSuccess, void*))               \
  X(Operation*, context_set_source_mute_by_name, (Context*, const char*, int, OnSuccess, void*))             \
  X(Operation*, context_set_sink_volume_by_name, (Context*, const char*, const Volume*, OnSuccess, void*))   \
  X(Operation*, context_set_source_volume_by_name, (Context*, const char*, const Volume*, OnSuccess, void*)) \
  X(Operation*, context_suspend_sink_by_name, (Context*, const char*, int, OnSuccess, void*))                \
  X(Operation*, context_suspend_source_by_name, (Context*, const char*, int, OnSuccess, void*))              \
  X(Operation*, context_load_module, (Context*, const char*, const char*, OnIndex, void*))                   \
  X(Operation*, context_unload_module, (Context*, uint32_t, OnSuccess, void*))                               \
  X(Operation*, context_subscribe, (Context*, int mask, OnSuccess, void*))                                   \
  X(void, context_set_subscribe_callback, (Context*, OnChange, void*))                                       \
  X(int, operation_get_state, (Operation*))                                                                  \
  X(void, operation_cancel, (Operation*))                                                                    \
  X(void, operation_unref, (Operation*))                                                                     \
  X(Stream*, stream_new, (Context*, const char* name, const SampleSpec*, const ChannelMap*))                 \
  X(int, stream_connect_playback, (Stream*, const char*, const BufferBytes*, int, const void*, void*))       \
  X(int, stream_connect_record, (Stream*, const char*, const BufferBytes*, int))                             \
  X(int, stream_disconnect, (Stream*))                                                                       \
  X(size_t, stream_writable_size, (Stream*))                                                                 \
  X(void, stream_unref, (Stream*))                                                                           \
  X(int, stream_get_state, (Stream*))                                                                        \
  X(const char*, stream_get_device_name, (Stream*))                                                          \
  X(void, stream_set_write_callback, (Stream*, OnBytes, void*))                                              \
  X(void, stream_set_read_callback, (Stream*, OnBytes, void*))                                               \
  X(void, stream_set_underflow_callback, (Stream*, OnEvent, void*))                                          \
  X(int, stream_begin_write, (Stream*, void**, size_t*))                                                     \
  X(int, stream_write, (Stream*, const void*, size_t, void (*)(void*), int64_t offset, int seek))            \
  X(int, stream_peek, (Stream*, const void**, size_t*))                                                      \
  X(int, stream_drop, (Stream*))                                                                             \
  X(Operation*, stream_update_timing_info, (Stream*, OnDone, void*))                                         \
  X(timeval*, gettimeofday, (timeval*))                                                                      \
  X(const Timing*, stream_get_timing_info, (Stream*))

struct Library {
  ROC_SHARED_FUNCTIONS(ROC_PULSE_FUNCTIONS, "libpulse.so.0", "pa_")
};

}  // namespace roc::pulse
