// Core Audio and WASAPI. The job's thread opens and watches the device; miniaudio's moves the audio.
#include <memory>
#include <optional>
#include <string_view>
#include <utility>

#include "device/device_job.h"
#include "miniaudio_config.h"

#ifdef _WIN32
#include <audioclient.h>
#endif

namespace roc {
namespace {

constexpr unsigned kPeriods = 4;
// Two steps of WASAPI's mixer.
constexpr double kLeastWindowMs = 20;
// What an output plays is captured under the names that PulseAudio has for it.
constexpr std::string_view kDefaultMonitor = "@DEFAULT_MONITOR@";
constexpr std::string_view kMonitorSuffix = ".monitor";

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
    if (silence_) ma_device_uninit(&*silence_);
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
    if (!ma_context_is_loopback_supported(&context_)) return;
    EachDevice(false, [&](const ma_device_info& info) {
      const std::string name = info.name;
      job_.entries.push_back({name + std::string(kMonitorSuffix), "What " + name + " plays", true, false});
    });
  }

  bool FindNamed(bool capture, std::string_view suffix, ma_device_id* id) {
    bool found = false;
    EachDevice(capture, [&](const ma_device_info& info) {
      if (found || job_.name != info.name + std::string(suffix)) return;
      *id = info.id;
      found = true;
    });
    return found;
  }

  bool Open() {
    ma_device_id id{};
    const bool may_loop_back = job_.capture && ma_context_is_loopback_supported(&context_);
    const bool is_default = job_.name.empty() || (may_loop_back && job_.name == kDefaultMonitor);
    const ma_device_id* chosen = is_default ? nullptr : &id;
    if (job_.name.empty() || FindNamed(job_.capture, "", &id)) {
      if (!Init(job_.capture ? ma_device_type_capture : ma_device_type_playback, chosen)) return false;
    } else if (is_default || (may_loop_back && FindNamed(false, kMonitorSuffix, &id))) {
      if (!PlaySilence(chosen) || !Init(ma_device_type_loopback, chosen)) return false;
    } else {
      return job_.failure = "no device", false;
    }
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

  // WASAPI's loopback delivers nothing while no program plays. A silent stream of our own keeps it running, so pauses
  // are filled by the card's own clock, and no audio has to be spliced to a guess at their length.
  bool PlaySilence(const ma_device_id* id) {
    ma_device_config config = ma_device_config_init(ma_device_type_playback);
    config.playback.pDeviceID = id;
    config.performanceProfile = ma_performance_profile_conservative;
    // A stream that the card mixes by itself would pass by the loopback.
    config.wasapi.noHardwareOffloading = MA_TRUE;
    // miniaudio has cleared the buffer.
    config.dataCallback = [](ma_device*, void*, const void*, ma_uint32) {};
    ma_result result = ma_device_init(&context_, &config, &silence_.emplace());
    if (result == MA_SUCCESS) {
      result = ma_device_start(&*silence_);
    } else {
      silence_.reset();
    }
    if (result != MA_SUCCESS) job_.failure = FailureOf(result);
    return result == MA_SUCCESS;
  }

  // The channels are left to the device, so that miniaudio maps none.
  bool Init(ma_device_type type, const ma_device_id* id) {
    ma_device_config config = ma_device_config_init(type);
    config.wasapi.noHardwareOffloading = type == ma_device_type_loopback;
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
    if (start_ms <= self.filling_ms_) return;
    self.NoteOrigin(now_ms - start_ms + (job.capture ? -job.MsOf(duration) : self.QueuedMs()), now_ms);
  }

  // The audio that is ahead of what a playing device's callback has just been given.
  double QueuedMs() const {
#ifdef _WIN32
    // WASAPI takes audio in steps of its own, which our periods need not match, so it has to be asked.
    auto* client = static_cast<IAudioClient*>(device_.wasapi.pAudioClientPlayback);
    UINT32 padding = 0;
    if (client != nullptr && SUCCEEDED(client->GetCurrentPadding(&padding))) {
      return 1e3 * (padding + device_.wasapi.mappedBufferPlaybackLen) / device_.playback.internalSampleRate;
    }
#endif
    // An estimate: the other periods of the buffer are full.
    return filling_ms_ - job_.period_ms;
  }

  // A callback can only be late, so the earliest of several is the true one. One alone would look like a jump of the
  // device's clock, to which a receiver answers by skipping audio.
  void NoteOrigin(double origin_ms, double now_ms) {
    if (earliest_origin_ms_ == INFINITY) window_start_ms_ = now_ms;
    earliest_origin_ms_ = std::min(earliest_origin_ms_, origin_ms);
    if (now_ms - window_start_ms_ < kLeastWindowMs || !job_.IsMarkDue(now_ms)) return;
    job_.Mark(std::exchange(earliest_origin_ms_, INFINITY), now_ms);
  }

  DeviceJob& job_;
  ma_context context_{};
  ma_device device_{};
  std::optional<ma_device> silence_;
  // The audio that a playing device takes before it starts.
  double filling_ms_ = 0;
  double earliest_origin_ms_ = INFINITY;
  double window_start_ms_ = 0;
};

}  // namespace

void RunMiniaudioJob(DeviceJob& job) {
  if (job.system != "core" && job.system != "wasapi") return void(job.failure = "no library");
  std::make_unique<MiniaudioRun>(job)->Run(job.system == "core" ? ma_backend_coreaudio : ma_backend_wasapi);
}

}  // namespace roc
