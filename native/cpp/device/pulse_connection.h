// A connection to a PulseAudio server, or to PipeWire's, driven by the thread of one job.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <optional>
#include <string_view>

#include "device/device_job.h"
#include "device/pulse_library.h"

namespace roc::pulse {

struct Device {
  std::string name;
  std::string description;
  uint32_t rate;
  ChannelMap map;
  // Of a sink.
  std::string monitor;
};

// What both servers make up when they find no sound card.
inline bool IsDummy(std::string_view name) { return name == "auto_null" || name == "auto_null.monitor"; }

class Connection {
 public:
  Connection(const Library& pa, const DeviceJob& job) : pa_(pa), job_(job), loop_(pa.mainloop_new()) {
    if (loop_) context_ = pa.context_new(pa.mainloop_get_api(loop_), "Roc");
  }
  ~Connection() {
    if (context_) {
      pa_.context_disconnect(context_);
      pa_.context_unref(context_);
    }
    if (loop_) pa_.mainloop_free(loop_);
  }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  Context* context() const { return context_; }
  Loop* loop() const { return loop_; }
  bool IsReady() const { return pa_.context_get_state(context_) == kContextReady; }
  // These two after `Connect` has failed.
  bool IsDenied() const { return error() == kErrorAccess || error() == kErrorAuthKey || IsSocketForbidden(); }
  const char* WhyUnconnected() const {
    // A full server accepts the socket and then hangs up; an absent one refuses it.
    return IsDenied() ? "denied" : error() == kErrorConnectionTerminated ? "no room" : "no server";
  }
  std::string LastError() const { return pa_.strerror(error()); }

  bool Connect() {
    // The server refuses a sixth client that is waiting to be accepted. Never destroyed: threads may outlast `exit`.
    static auto* queue = new std::timed_mutex;
    const auto turn = job_.Queue(*queue);
    if (!turn) return false;
    if (!context_ || pa_.context_connect(context_, nullptr, kNoAutospawn, nullptr) < 0) return false;
    while (pa_.context_get_state(context_) < kContextReady && Turn()) continue;
    return IsReady();
  }

  // Waits for events and handles them. False once the job is to stop.
  bool Turn() {
    return !job_.stopping && pa_.mainloop_prepare(loop_, 1000 * kStopCheckMs) >= 0 && pa_.mainloop_poll(loop_) >= 0 &&
           pa_.mainloop_dispatch(loop_) >= 0;
  }

  std::vector<Device> List(bool capture) {
    std::vector<Device> devices;
    Await((capture ? pa_.context_get_source_info_list : pa_.context_get_sink_info_list)(context_, Collect, &devices));
    return devices;
  }

  // An empty name finds the default.
  std::optional<Device> Find(bool capture, const std::string& name) {
    const char* fallback = capture ? "@DEFAULT_SOURCE@" : "@DEFAULT_SINK@";
    const auto find = capture ? pa_.context_get_source_info_by_name : pa_.context_get_sink_info_by_name;
    std::vector<Device> devices;
    Await(find(context_, name.empty() ? fallback : name.c_str(), Collect, &devices));
    if (devices.empty()) return std::nullopt;
    return devices[0];
  }

  void Await(Operation* operation) {
    if (!operation) return;
    while (pa_.operation_get_state(operation) == kOperationRunning) {
      if (!Turn()) pa_.operation_cancel(operation);
    }
    pa_.operation_unref(operation);
  }

 private:
  int error() const { return context_ ? pa_.context_errno(context_) : 0; }

  // libpulse reports a socket that we may not open as one that refused.
  bool IsSocketForbidden() const {
    const char* server = context_ ? pa_.context_get_server(context_) : nullptr;
    const char* path = server ? std::strchr(server, '/') : nullptr;
    return path && access(path, W_OK) != 0 && errno == EACCES;
  }

  static void Collect(Context*, const DeviceInfo* info, int end, void* devices) {
    if (end || !info || !info->name) return;
    const char* description = info->description ? info->description : info->name;
    const char* partner = info->partner_name ? info->partner_name : "";
    static_cast<std::vector<Device>*>(devices)->push_back(
        {info->name, description, info->spec.rate, info->map, partner});
  }

  const Library& pa_;
  const DeviceJob& job_;
  Loop* const loop_;
  Context* context_ = nullptr;
};

}  // namespace roc::pulse
