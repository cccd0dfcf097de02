// ALSA. The job's thread waits for each period and moves it.
#include "device/device_job.h"

#ifdef __linux__

#include <thread>

#include "device/alsa_card.h"
#include "device/rate_adapter.h"

namespace roc::alsa {
namespace {

class Transfer {
 public:
  Transfer(const Library& snd, Card& card, DeviceJob& job)
      : snd_(snd),
        card_(card),
        job_(job),
        adapter_(job),
        samples_(card.period * job.format.channels),
        stride_(job.format.channels * card.format.container_bits / 8),
        bytes_(card.period * stride_),
        descriptors_(std::max(snd.pcm_poll_descriptors_count(card.pcm), 0)) {}

  void Run() {
    if (!adapter_.Open(card_.rate)) return;
    const double start_ms = MonotonicMs();
    while (!job_.stopping) {
      long error = Step();
      // An xrun, or the machine has slept.
      if (error == -EPIPE || error == -ESTRPIPE) error = Restart();
      if (error < 0 && error != -EAGAIN && error != -EINTR) return void(card_.Fail(error));
      // ALSA's null plug-in takes audio as fast as it comes.
      const double most_ms = 2 * (MonotonicMs() - start_ms + MsOf(card_.buffer + card_.period)) + kStopCheckMs;
      if (job_.MsOf(job_.ring.position()) > most_ms) return void(job_.failure = "no clock");
      if (++idle_steps_ > kMostIdleSteps)
        std::this_thread::sleep_for(std::chrono::duration<double, std::milli>(job_.period_ms / 2));
    }
  }

 private:
  // A driver may say that it is ready and then move nothing, again and again. After this many steps each one sleeps.
  static constexpr unsigned kMostIdleSteps = 8;

  double MsOf(double duration) const { return duration * 1000 / card_.rate; }

  // Moves a period if it can, and otherwise starts the card or waits for it. Negative for an error.
  long Step() {
    const long available = snd_.pcm_avail(card_.pcm);
    if (available < 0) return available;
    // Some plug-ins run past their buffer without a word.
    if (started_ && static_cast<Duration>(available) > card_.buffer) return -EPIPE;
    if (static_cast<Duration>(available) >= card_.period && (started_ || !job_.capture)) return MovePeriod();
    if (started_) return Wait();
    started_ = true;
    return snd_.pcm_start(card_.pcm);
  }

  long Wait() {
    const auto count = static_cast<unsigned>(descriptors_.size());
    has_waited_ = true;
    if (const int error = snd_.pcm_poll_descriptors(card_.pcm, descriptors_.data(), count); error < 0) return error;
    if (poll(descriptors_.data(), count, kStopCheckMs) <= 0) return 0;
    // Plug-ins need this call to reset their descriptors. The next step finds out what has happened.
    unsigned short events = 0;
    return snd_.pcm_poll_descriptors_revents(card_.pcm, descriptors_.data(), count, &events);
  }

  long Restart() {
    if (started_) job_.NoteXrun();
    started_ = false;
    snd_.pcm_drop(card_.pcm);
    return snd_.pcm_prepare(card_.pcm);
  }

  // What the card does not move at once is left for the next step.
  long MovePeriod() {
    if (left_ == 0) {
      if (!job_.capture) Encode();
      left_ = card_.period;
    }
    uint8_t* rest = bytes_.data() + (card_.period - left_) * stride_;
    const long moved = job_.capture ? snd_.pcm_readi(card_.pcm, rest, left_) : snd_.pcm_writei(card_.pcm, rest, left_);
    if (moved <= 0) return moved;
    idle_steps_ = 0;
    left_ -= moved;
    if (left_ > 0) return 0;
    if (job_.capture) Decode();
    EndPeriod();
    return 0;
  }

  void Encode() {
    const pcm::Format format = card_.format;
    adapter_.Play(samples_.data(), card_.period);
    // Cards and plug-ins that take floats may wrap around beyond full scale.
    if (format.kind == pcm::Kind::kFloat) {
      for (float& sample : samples_) sample = std::clamp(sample, -1.0f, 1.0f);
    }
    const size_t done = pcm::EncodeVectors(format, samples_.data(), bytes_.data(), samples_.size());
    pcm::EncodeGeneric(format, samples_.data() + done, bytes_.data() + done * format.container_bits / 8,
                       samples_.size() - done);
    if (format.bits < format.container_bits) ExtendSigns();
  }

  // ALSA ignores the bits above a sample, but some drivers do not, and expect its sign there.
  void ExtendSigns() {
    const pcm::Format format = card_.format;
    const size_t size = format.container_bits / 8;
    for (uint8_t* sample = bytes_.data(); sample < bytes_.data() + bytes_.size(); sample += size) {
      const auto byte_of = [&](unsigned bit) { return sample + (format.big_endian ? size - 1 - bit / 8 : bit / 8); };
      if (!(*byte_of(format.bits - 1) >> (format.bits - 1) % 8 & 1)) continue;
      for (unsigned bit = format.bits; bit < format.container_bits; bit = (bit | 7) + 1)
        *byte_of(bit) |= 0xff << bit % 8;
    }
  }

  void Decode() {
    const pcm::Format format = card_.format;
    const size_t done = pcm::DecodeVectors(format, bytes_.data(), samples_.data(), samples_.size());
    pcm::DecodeGeneric(format, bytes_.data() + done * format.container_bits / 8, samples_.data() + done,
                       samples_.size() - done);
    adapter_.Capture(samples_.data(), card_.period);
  }

  void EndPeriod() {
    // Until the card has made us wait, nothing shows that it has a clock.
    if (!started_ || !has_waited_) return;
    job_.NotePeriod(MonotonicMs());
    long delay = 0;
    if (!job_.IsMarkDue(MonotonicMs()) || snd_.pcm_delay(card_.pcm, &delay) < 0) return;
    const double now_ms = MonotonicMs();
    job_.Mark(now_ms + MsOf(job_.capture ? -delay : delay) - job_.MsOf(job_.ring.position()), now_ms);
    job_.state = DeviceState::kRunning;
  }

  const Library& snd_;
  Card& card_;
  DeviceJob& job_;
  RateAdapter adapter_;
  // One period, as floats and as the card stores it.
  std::vector<float> samples_;
  // Bytes for one sample of every channel.
  const size_t stride_;
  std::vector<uint8_t> bytes_;
  std::vector<pollfd> descriptors_;
  // Of the present period.
  Duration left_ = 0;
  bool started_ = false;
  bool has_waited_ = false;
  unsigned idle_steps_ = 0;
};

void List(const Library& snd, DeviceJob& job) {
  void** hints = nullptr;
  if (snd.device_name_hint(-1, "pcm", &hints) < 0) return;
  for (void** hint = hints; *hint; hint++) {
    const auto field = [&](const char* key) {
      char* text = snd.device_name_get_hint(*hint, key);
      const std::string copy = text ? text : "";
      std::free(text);
      return copy;
    };
    const std::string name = field("NAME"), direction = field("IOID");
    // The rest are plug-ins, which ALSA names whether or not anything is behind them.
    if (name.find("CARD=") == std::string::npos) continue;
    for (const bool capture : {false, true}) {
      if (direction == (capture ? "Output" : "Input")) continue;
      job.entries.push_back({name, field("DESC"), capture, name.rfind("default", 0) == 0});
    }
  }
  snd.device_name_free_hint(hints);
}

// The library prints on standard error for each device that it fails to find.
void Ignore(const char*, int, const char*, int, const char*, ...) {}

void Run(DeviceJob& job) {
  Library snd;
  if (!snd.Load()) return void(job.failure = "no library");
  snd.lib_error_set_handler(Ignore);
  if (job.lists) return List(snd, job);
  Card card(snd, job);
  if (!card.Open()) return;
  Transfer(snd, card, job).Run();
  job.state = DeviceState::kLost;
}

}  // namespace
}  // namespace roc::alsa

void roc::RunAlsaJob(DeviceJob& job) { alsa::Run(job); }

#endif
