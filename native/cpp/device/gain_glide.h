// The volume of a device that plays. Any thread sets it, and the device's thread applies it.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace roc {

// A gain that moves to each new value in a straight line. At rest on 1 it does not touch the samples.
class GainGlide {
 public:
  // Before the device runs.
  void SetRate(uint32_t rate) { glide_duration_ = int64_t{rate} * kGlideMs / 1000; }

  void GlideTo(double gain) { wanted_.store(gain, std::memory_order_relaxed); }

  // Scales interleaved samples in place. After silence there is nothing to glide from, so the gain holds at once.
  void Apply(float* samples, int64_t duration, size_t channels, bool follows_silence) {
    const double wanted = wanted_.load(std::memory_order_relaxed);
    if (wanted != target_) {
      slope_ = (wanted - Current()) / glide_duration_;
      left_ = glide_duration_;
      target_ = wanted;
    }
    if (follows_silence) left_ = 0;
    for (; duration > 0 && (left_ > 0 || target_ != 1); duration--) {
      if (left_ > 0) left_--;
      const double gain = Current();
      for (size_t channel = 0; channel < channels; channel++, samples++) *samples = static_cast<float>(*samples * gain);
    }
  }

 private:
  // Too slow to click. It adds to the time until a change is heard in full, so it is no longer than that needs.
  static constexpr int64_t kGlideMs = 10;

  double Current() const { return target_ - slope_ * left_; }

  std::atomic<double> wanted_{1};
  int64_t glide_duration_ = 1;
  // The device's own. The gain is `target_` less `slope_` for each sample of the glide that is `left_`.
  double target_ = 1;
  double slope_ = 0;
  int64_t left_ = 0;
};

}  // namespace roc
