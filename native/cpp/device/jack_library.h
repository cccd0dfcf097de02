// The part of libjack's stable ABI that we use, so that neither building nor loading the addon needs the library.
#pragma once

#include <cstdint>

#include "shared_library.h"

namespace roc::jack {

struct Client;
struct Port;

constexpr int kNoStartServer = 0x1;
constexpr unsigned long kIsInput = 0x1;
constexpr unsigned long kIsOutput = 0x2;
constexpr unsigned long kIsPhysical = 0x4;
constexpr int kCaptureLatency = 0;
constexpr int kPlaybackLatency = 1;
constexpr char kAudioType[] = "32 bit float mono audio";

struct LatencyRange {
  uint32_t least, most;
};

using OnMessage = void (*)(const char*);
using OnProcess = int (*)(uint32_t duration, void*);
using OnXrun = int (*)(void*);
using OnShutdown = void (*)(void*);

#define ROC_JACK_FUNCTIONS(X)                                                                                \
  X(void, set_error_function, (OnMessage))                                                                   \
  X(void, set_info_function, (OnMessage))                                                                    \
  X(Client*, client_open, (const char* name, int options, int* status, ...))                                 \
  X(int, client_close, (Client*))                                                                            \
  X(uint32_t, get_sample_rate, (Client*))                                                                    \
  X(uint32_t, get_buffer_size, (Client*))                                                                    \
  X(const char**, get_ports, (Client*, const char* name, const char* type, unsigned long flags))             \
  X(void, free, (void*))                                                                                     \
  X(Port*, port_register, (Client*, const char* name, const char* type, unsigned long flags, unsigned long)) \
  X(const char*, port_name, (const Port*))                                                                   \
  X(void*, port_get_buffer, (Port*, uint32_t duration))                                                      \
  X(void, port_get_latency_range, (Port*, int mode, LatencyRange*))                                          \
  X(int, set_process_callback, (Client*, OnProcess, void*))                                                  \
  X(int, set_xrun_callback, (Client*, OnXrun, void*))                                                        \
  X(void, on_shutdown, (Client*, OnShutdown, void*))                                                         \
  X(int, activate, (Client*))                                                                                \
  X(int, connect, (Client*, const char* from, const char* to))

struct Library {
  ROC_SHARED_FUNCTIONS(ROC_JACK_FUNCTIONS, "libjack.so.0", "jack_")
};

}  // namespace roc::jack
