// The timer behind an alarm on Linux: a timerfd in the event loop.
#pragma once

#include <sys/timerfd.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "udp/readable_watch.h"

namespace roc {

class Timer {
 public:
  bool Open(napi_env env) {
    fd_ = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    return fd_ >= 0 && ReadableWatch::Create(env, fd_, &watch_) == 0;
  }

  ~Timer() {
    if (watch_ != nullptr) watch_->Close();
    if (fd_ >= 0) close(fd_);
  }

  // Setting the timer also clears the expiry before, so its descriptor is never read.
  void Set(double due_ms, const Napi::FunctionReference& callback) {
    if (watch_ == nullptr) return;
    const bool was_set = is_set_;
    is_set_ = due_ms < INFINITY;
    if (!is_set_) return watch_->Stop();
    // A time of 0 would turn it off.
    const double seconds = std::clamp(due_ms / 1e3, 1.0, double{INT32_MAX});
    itimerspec setting{};
    setting.it_value.tv_sec = static_cast<time_t>(seconds);
    setting.it_value.tv_nsec = static_cast<long>((seconds - std::floor(seconds)) * 1e9);
    timerfd_settime(fd_, TFD_TIMER_ABSTIME, &setting, nullptr);
    if (!was_set) watch_->Start(callback.Value(), true);
  }

 private:
  int fd_ = -1;
  bool is_set_ = false;
  ReadableWatch* watch_ = nullptr;
};

}  // namespace roc
