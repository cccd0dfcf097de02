#include <memory>

#include "arguments.h"
#include "clock/realtime.h"
#include "device/device_job.h"
#include "device/pin_addon.h"

namespace roc {
namespace {

constexpr size_t kStatusSize = 6;
constexpr size_t kMaxRate = 768'000;

auto RunnerOf([[maybe_unused]] const std::string& system) {
#ifdef __linux__
  if (system == "pulse") return RunPulseJob;
  if (system == "alsa") return RunAlsaJob;
  if (system == "jack") return RunJackJob;
#endif
  return RunMiniaudioJob;
}

void RunJob(void* data) {
  const std::unique_ptr<std::shared_ptr<DeviceJob>> share(static_cast<std::shared_ptr<DeviceJob>*>(data));
  DeviceJob& job = **share;
  const RealtimeClaim claim(RealtimeClaim::Role::kDevice);
  RunnerOf(job.system)(job);
  job.state = DeviceState::kEnded;
}

// Nobody joins the thread, because a sound system that hangs must not hold up JavaScript.
bool StartThread(const std::shared_ptr<DeviceJob>& job) {
  auto* share = new std::shared_ptr<DeviceJob>(job);
  uv_thread_t thread;
  if (uv_thread_create(&thread, RunJob, share) != 0) return delete share, false;
#ifdef _WIN32
  CloseHandle(thread);
#else
  pthread_detach(thread);
#endif
  return true;
}

class Device : public Napi::ObjectWrap<Device> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "Device",
                       {InstanceMethod<&Device::Poll>("poll"), InstanceMethod<&Device::Format>("format"),
                        InstanceMethod<&Device::Transfer>("transfer"), InstanceMethod<&Device::SetGain>("setGain"),
                        InstanceMethod<&Device::Stop>("stop"), InstanceMethod<&Device::Outcome>("outcome")});
  }

  explicit Device(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    Arguments arguments(info);
    job_->lists = info.Length() == 1;
    if (!arguments.Require(info[0].IsString() && (job_->lists || info[1].IsString()), "expected a string")) return;
    job_->system = info[0].As<Napi::String>();
    if (!job_->lists && !ReadRequest(info, arguments)) return;
    PinAddon();
    if (StartThread(job_)) return;
    job_->failure = "no thread could be started";
    job_->state = DeviceState::kEnded;
  }

  ~Device() override { job_->stopping = true; }

 private:
  bool ReadRequest(const Napi::CallbackInfo& info, Arguments& arguments) {
    job_->name = info[1].As<Napi::String>();
    job_->capture = info[2].ToBoolean();
    const size_t rate = arguments.Count(3);
    const size_t channels = arguments.Count(4);
    if (!arguments.Require(info[5].IsString(), "expected a string")) return false;
    job_->buffer_ms = arguments.Number(6);
    job_->ring_ms = arguments.Number(7);
    job_->format = {static_cast<uint32_t>(rate), static_cast<uint32_t>(channels), {}, info[5].As<Napi::String>()};
    arguments.Require((rate == 0 || rate >= 1000) && rate <= kMaxRate && channels <= kMaxDeviceChannels, "bad format");
    arguments.Require(job_->buffer_ms > 0 && job_->buffer_ms <= 2000, "bad length of the buffer");
    return arguments.Require(job_->ring_ms >= 100 && job_->ring_ms <= 100'000, "bad length of the ring");
  }

  bool IsRunning() const { return job_->state == DeviceState::kRunning; }

  void Poll(const Napi::CallbackInfo& info) {
    Arguments arguments(info);
    const auto status = arguments.Array<double>(0);
    if (!arguments.Require(status.size >= kStatusSize, "the status is too short")) return;
    status.data[0] = static_cast<double>(job_->state.load());
    status.data[1] = static_cast<double>(job_->ring.position());
    status.data[2] = job_->marks;
    status.data[3] = job_->origin_ms;
    status.data[4] = status.data[2] > 0 ? job_->edge_ms.exchange(INFINITY) : INFINITY;
    status.data[5] = job_->xruns + job_->ring.underruns();
  }

  Napi::Value Format(const Napi::CallbackInfo& info) {
    if (!IsRunning()) return info.Env().Undefined();
    const DeviceFormat& format = job_->format;
    auto positions = Napi::Array::New(info.Env());
    for (uint32_t i = 0; i < format.positions.size(); i++) positions.Set(i, static_cast<double>(format.positions[i]));
    auto result = Napi::Object::New(info.Env());
    result.Set("rate", format.rate);
    result.Set("channelCount", format.channels);
    result.Set("positions", positions);
    result.Set("subformat", format.subformat);
    result.Set("periodMs", job_->period_ms);
    return result;
  }

  Napi::Value Transfer(const Napi::CallbackInfo& info) {
    Arguments arguments(info);
    const double position = arguments.Number(0);
    const auto samples = arguments.Array<float>(1);
    const size_t offset = arguments.Count(2);
    const size_t duration = arguments.Count(3);
    bool done = arguments.Require(position >= 0 && position < 0x1p53, "bad position") && IsRunning() &&
                arguments.Require(samples.Holds(offset, Product(duration, job_->format.channels)), "out of range");
    if (done && duration > 0) {
      const auto start = static_cast<int64_t>(position);
      float* data = samples.data + offset;
      done = job_->capture ? job_->ring.Read(start, data, duration) : job_->ring.Write(start, data, duration);
    }
    return Napi::Boolean::New(info.Env(), done);
  }

  void SetGain(const Napi::CallbackInfo& info) {
    Arguments arguments(info);
    const double gain = arguments.Number(0);
    if (arguments.Require(std::isfinite(gain) && gain >= 0, "bad gain")) job_->ring.SetGain(gain);
  }

  void Stop(const Napi::CallbackInfo&) { job_->stopping = true; }

  Napi::Value Outcome(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    if (job_->state != DeviceState::kEnded) return env.Undefined();
    auto devices = Napi::Array::New(env);
    for (const DeviceEntry& entry : job_->entries) {
      auto device = Napi::Object::New(env);
      device.Set("name", entry.name);
      device.Set("description", entry.description);
      device.Set("capture", entry.capture);
      device.Set("isDefault", entry.is_default);
      devices.Set(devices.Length(), device);
    }
    auto result = Napi::Object::New(env);
    result.Set("failure", job_->failure);
    result.Set("devices", devices);
    return result;
  }

  const std::shared_ptr<DeviceJob> job_ = std::make_shared<DeviceJob>();
};

}  // namespace

void RegisterPulseControl(Napi::Env env, Napi::Object exports);

void RegisterDevice(Napi::Env env, Napi::Object exports) {
  exports.Set("Device", Device::Define(env));
  RegisterPulseControl(env, exports);
}

}  // namespace roc
