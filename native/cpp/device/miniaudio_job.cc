// Core Audio and WASAPI. The job's thread opens and watches the device; miniaudio's moves the audio.
#include <memory>

#include "device/device_job.h"
#include "miniaudio_config.h"

namespace roc {
namespace {

constexpr unsigned kPeriods = 4;

class MiniaudioRun {
 public:
  explicit MiniaudioRun(DeviceJob& job) : job_(job) {}

  void Run(ma_backend backend) {
    if (ma_context_init(&backend, 1, nullptr, &context_) != MA_SUCCESS) return void(job_.failure = "no library");
    if (job_.lists) {
      List();
    } else if (Open()) {
      Watch();
      job_.state = DeviceState::kLost;
      ma_device_uninit(&device_);
    }
    ma_context_uninit(&context_);
  }

 private:
  template <typename Visit>
  void EachDevice(bool capture, Visit visit) {
    ma_device_info* infos[2] = {};
    ma_uint32 counts[2] = {};
    if (ma_context_get_devices(&context_, &infos[0], &counts[0], &infos[1], &counts[1]) != MA_SUCCESS) return;
    for (ma_uint32 i = 0; i < counts[capture]; i++) visit(infos[capture][i]);
  }

  void List() {
    for (const bool capture : {false, true}) {
      EachDevice(capture, [&](const ma_device_info& info) {
        job_.entries.push_back({info.name, info.name, capture, info.isDefault != 0});
      });
    }
  }

  bool FindNamed(ma_device_id* id) {
    bool found = false;
    EachDevice(job_.capture, [&](const ma_device_info& info) {
      if (found || job_.name != info.name) return;
      *id = info.id;
      found = true;
    });
    return found;
  }

  bool Open() {
    ma_device_id id{};
    if (!job_.name.empty() && !FindNamed(&id)) return job_.failure = "no device", false;
    if (!Init(job_.name.empty() ? nullptr : &id)) return false;
    const auto settle = [&](const auto& side) {
      job_.format = {device_.sampleRate, side.channels, Positions(side.channelMap, side.channelMap + side.channels),
                     ""};
      job_.period_ms = 1e3 * side.internalPeriodSizeInFrames / side.internalSampleRate;
    };
    job_.capture ? settle(device_.capture) : settle(device_.playback);
    filling_ms_ = job_.capture ? 0 : job_.period_ms * device_.playback.internalPeriods;
    job_.AllocateRing();
    return true;
  }

  // The channels are left to the device, so that miniaudio maps none.
  bool Init(const ma_device_id* id) {
    ma_device_config config = ma_device_config_init(job_.capture ? ma_device_type_capture : ma_device_type_playback);
    config.playback.pDeviceID = config.capture.pDeviceID = id;
    config.playback.format = config.capture.format = ma_format_f32;
    config.sampleRate = job_.format.rate;
    config.periods = kPeriods;
    config.periodSizeInMilliseconds = static_cast<ma_uint32>(std::ceil(job_.buffer_ms / kPeriods));
    config.noFixedSizedCallback = MA_TRUE;
    config.noPreSilencedOutputBuffer = MA_TRUE;
    config.resampling.linear.lpfOrder = MA_MAX_FILTER_ORDER;
    config.dataCallback = OnData;
    config.pUserData = this;
    const ma_result result = ma_device_init(&context_, &config, &device_);
    if (result != MA_SUCCESS) job_.failure = FailureOf(result);
    return result == MA_SUCCESS;
  }

  static const char* FailureOf(ma_result result) {
    if (result == MA_BUSY || result == MA_ALREADY_IN_USE) return "busy";
    if (result == MA_ACCESS_DENIED) return "forbidden";
    const bool absent =
        result == MA_FAILED_TO_OPEN_BACKEND_DEVICE || result == MA_DOES_NOT_EXIST || result == MA_NO_DEVICE;
    return absent ? "no device" : ma_result_description(result);
  }

  void Watch() {
    const ma_result result = ma_device_start(&device_);
    if (result != MA_SUCCESS) return void(job_.failure = FailureOf(result));
    job_.state = DeviceState::kRunning;
    while (!job_.stopping) {
      uv_sleep(kStopCheckMs);
      if (ma_device_get_state(&device_) == ma_device_state_stopped) return void(job_.failure = "no device");
    }
  }

  static void OnData(ma_device* device, void* output, const void* input, ma_uint32 duration) {
    auto& self = *static_cast<MiniaudioRun*>(device->pUserData);
    DeviceJob& job = self.job_;
    const double start_ms = job.MsOf(job.ring.position());
    if (job.capture) {
      job.ring.Capture(static_cast<const float*>(input), duration);
    } else {
      job.ring.Play(static_cast<float*>(output), duration);
    }
    const double now_ms = MonotonicMs();
    job.NotePeriod(now_ms);
    if (start_ms <= self.filling_ms_ || !job.IsMarkDue(now_ms)) return;
    // An estimate: the other periods of the buffer are full.
    job.Mark(now_ms - start_ms + (job.capture ? -job.MsOf(duration) : self.filling_ms_ - job.period_ms), now_ms);
  }

  DeviceJob& job_;
  ma_context context_{};
  ma_device device_{};
  // The audio that a playing device takes before it starts.
  double filling_ms_ = 0;
};

}  // namespace

void RunMiniaudioJob(DeviceJob& job) {
  if (job.system != "core" && job.system != "wasapi") return void(job.failure = "no library");
  std::make_unique<MiniaudioRun>(job)->Run(job.system == "core" ? ma_backend_coreaudio : ma_backend_wasapi);
}

}  // namespace roc
