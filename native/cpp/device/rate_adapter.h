// Stands between the ring and a card or JACK server that may not run at the rate that was asked for.
#pragma once

#include <vector>

#include "device/device_job.h"
#include "miniaudio_config.h"

namespace roc {

// Durations are at the device's rate. Where the two rates are equal, no sample is touched.
class RateAdapter {
 public:
  explicit RateAdapter(DeviceJob& job) : job_(job) {}
  ~RateAdapter() {
    if (converts_) ma_linear_resampler_uninit(&resampler_, nullptr);
  }
  RateAdapter(const RateAdapter&) = delete;
  RateAdapter& operator=(const RateAdapter&) = delete;

  // Once the job's channels are settled. It allocates the ring, and all else that is needed later.
  bool Open(uint32_t device_rate) {
    DeviceFormat& format = job_.format;
    if (format.rate == 0) format.rate = device_rate;
    job_.AllocateRing();
    if (format.rate == device_rate) return true;
    const auto [from, to] = job_.capture ? std::pair(device_rate, format.rate) : std::pair(format.rate, device_rate);
    auto config = ma_linear_resampler_config_init(ma_format_f32, format.channels, from, to);
    config.lpfOrder = MA_MAX_FILTER_ORDER;
    piece_.resize(kPieceDuration * format.channels);
    converts_ = ma_linear_resampler_init(&config, nullptr, &resampler_) == MA_SUCCESS;
    if (!converts_) job_.failure = "the rate cannot be converted";
    return converts_;
  }

  void Play(float* output, size_t duration) {
    if (!converts_) return job_.ring.Play(output, duration);
    while (duration > 0) {
      ma_uint64 taken = 0, made = duration;
      ma_linear_resampler_get_required_input_frame_count(&resampler_, duration, &taken);
      taken = std::min(taken, kPieceDuration);
      if (taken > 0) job_.ring.Play(piece_.data(), taken);
      ma_linear_resampler_process_pcm_frames(&resampler_, piece_.data(), &taken, output, &made);
      output += made * job_.format.channels;
      duration -= made;
    }
  }

  void Capture(const float* input, size_t duration) {
    if (!converts_) return job_.ring.Capture(input, duration);
    while (duration > 0) {
      ma_uint64 taken = duration, made = kPieceDuration;
      ma_linear_resampler_process_pcm_frames(&resampler_, input, &taken, piece_.data(), &made);
      job_.ring.Capture(piece_.data(), made);
      input += taken * job_.format.channels;
      duration -= taken;
    }
  }

 private:
  static constexpr ma_uint64 kPieceDuration = 1024;

  DeviceJob& job_;
  bool converts_ = false;
  ma_linear_resampler resampler_{};
  std::vector<float> piece_;
};

}  // namespace roc
