// NativeAlarm and NativePriority of native-clock.ts. Other systems than Linux get neither.
#include <napi.h>

#ifdef __linux__

#include <sys/timerfd.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "arguments.h"
#include "clock/realtime.h"
#include "udp/readable_watch.h"

namespace roc {
namespace {

using Info = const Napi::CallbackInfo&;

class Alarm : public Napi::ObjectWrap<Alarm> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "Alarm", {InstanceMethod<&Alarm::Set>("set")});
  }

  explicit Alarm(Info info) : ObjectWrap(info) {
    Arguments args(info);
    if (!args.Require(info[0].IsFunction(), "expected a function")) return;
    callback_ = Napi::Persistent(info[0].As<Napi::Function>());
    fd_ = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    args.Require(fd_ >= 0 && ReadableWatch::Create(info.Env(), fd_, &watch_) == 0, "no timer could be made");
  }

  ~Alarm() override {
    if (watch_ != nullptr) watch_->Close();
    if (fd_ >= 0) close(fd_);
  }

 private:
  // Setting the timer also clears the expiry before, so its descriptor is never read.
  void Set(Info info) {
    Arguments args(info);
    const double due_ms = args.Number(0);
    if (!args.Require(!std::isnan(due_ms), "expected a time") || watch_ == nullptr) return;
    const bool was_set = is_set_;
    is_set_ = due_ms < INFINITY;
    if (!is_set_) return watch_->Stop();
    // A time of 0 would turn it off.
    const double seconds = std::clamp(due_ms / 1e3, 1.0, double{INT32_MAX});
    itimerspec setting{};
    setting.it_value.tv_sec = static_cast<time_t>(seconds);
    setting.it_value.tv_nsec = static_cast<long>((seconds - std::floor(seconds)) * 1e9);
    timerfd_settime(fd_, TFD_TIMER_ABSTIME, &setting, nullptr);
    if (!was_set) watch_->Start(callback_.Value(), true);
  }

  int fd_ = -1;
  bool is_set_ = false;
  ReadableWatch* watch_ = nullptr;
  Napi::FunctionReference callback_;
};

class PriorityObject : public Napi::ObjectWrap<PriorityObject> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(
        env, "Priority",
        {InstanceMethod<&PriorityObject::State>("state"), InstanceMethod<&PriorityObject::Release>("release")});
  }

  explicit PriorityObject(Info info) : ObjectWrap(info) { claim_.emplace(RealtimeClaim::Role::kStreams); }

 private:
  Napi::Value State(Info info) {
    return Napi::Number::New(info.Env(), static_cast<int>(claim_ ? claim_->priority() : Priority::kDenied));
  }

  void Release(Info) { claim_.reset(); }

  std::optional<RealtimeClaim> claim_;
};

}  // namespace

void RegisterClock(Napi::Env env, Napi::Object exports) {
  exports.Set("Alarm", Alarm::Define(env));
  exports.Set("Priority", PriorityObject::Define(env));
}

}  // namespace roc

#else

namespace roc {

void RegisterClock(Napi::Env, Napi::Object) {}

}  // namespace roc

#endif
