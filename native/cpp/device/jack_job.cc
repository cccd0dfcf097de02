// JACK. The job's thread opens and watches a client; the library's thread moves the audio.
#include "device/device_job.h"

#ifdef __linux__

#include "device/jack_library.h"
#include "device/rate_adapter.h"

namespace roc::jack {
namespace {

// Channel n is a port of ours, connected to the server's physical port n.
class Transfer {
 public:
  Transfer(const Library& jack, DeviceJob& job) : jack_(jack), job_(job), adapter_(job) {}

  // The client must be closed before this object goes, since its callbacks run until then.
  void Run(Client* client, const std::vector<std::string>& physical) {
    const size_t wished = job_.format.channels ? job_.format.channels : kMaxDeviceChannels;
    const auto channels = static_cast<uint32_t>(std::min(wished, physical.size()));
    if (channels == 0 || !job_.name.empty()) return void(job_.failure = "no device");
    job_.format = {job_.format.rate, channels, {}, ""};
    rate_ = jack_.get_sample_rate(client);
    job_.period_ms = MsOf(jack_.get_buffer_size(client));
    piece_.resize(kPieceDuration * channels);
    if (!adapter_.Open(rate_)) return;
    if (!Register(client) || !Connect(client, physical)) return void(job_.failure = "its ports cannot be connected");
    connected_ = true;
    job_.state = DeviceState::kRunning;
    while (!job_.stopping && !shut_down_) uv_sleep(kStopCheckMs);
    if (shut_down_) job_.failure = "no server";
    job_.state = DeviceState::kLost;
  }

 private:
  // A period can change its length at any time, so it is interleaved in pieces.
  static constexpr uint32_t kPieceDuration = 256;

  double MsOf(double duration) const { return duration * 1000 / rate_; }

  bool Register(Client* client) {
    for (uint32_t channel = 0; channel < job_.format.channels; channel++) {
      const std::string name = (job_.capture ? "capture" : "playback") + std::to_string(channel);
      ports_.push_back(jack_.port_register(client, name.c_str(), kAudioType, job_.capture ? kIsInput : kIsOutput, 0));
      if (!ports_.back()) return false;
    }
    jack_.set_process_callback(client, OnProcess, this);
    jack_.set_xrun_callback(client, OnXrun, this);
    jack_.on_shutdown(
        client, [](void* flag) { *static_cast<std::atomic<bool>*>(flag) = true; }, &shut_down_);
    return jack_.activate(client) == 0;
  }

  bool Connect(Client* client, const std::vector<std::string>& physical) {
    for (size_t channel = 0; channel < ports_.size(); channel++) {
      const char *ours = jack_.port_name(ports_[channel]), *theirs = physical[channel].c_str();
      const int error = job_.capture ? jack_.connect(client, theirs, ours) : jack_.connect(client, ours, theirs);
      if (error != 0 && error != EEXIST) return false;
    }
    return true;
  }

  static int OnXrun(void* data) {
    DeviceJob& job = static_cast<Transfer*>(data)->job_;
    if (job.marks > 0) job.NoteXrun();
    return 0;
  }

  static int OnProcess(uint32_t duration, void* data) {
    static_cast<Transfer*>(data)->MovePeriod(duration);
    return 0;
  }

  void MovePeriod(uint32_t duration) {
    const size_t channels = ports_.size();
    const double start_ms = job_.MsOf(job_.ring.position());
    for (uint32_t done = 0; done < duration; done += kPieceDuration) {
      const uint32_t piece = std::min(duration - done, kPieceDuration);
      if (!job_.capture) adapter_.Play(piece_.data(), piece);
      for (size_t channel = 0; channel < channels; channel++) {
        float* plane = static_cast<float*>(jack_.port_get_buffer(ports_[channel], duration)) + done;
        if (job_.capture) {
          for (uint32_t n = 0; n < piece; n++) piece_[n * channels + channel] = plane[n];
        } else {
          for (uint32_t n = 0; n < piece; n++) plane[n] = piece_[n * channels + channel];
        }
      }
      if (job_.capture) adapter_.Capture(piece_.data(), piece);
    }
    // Connections take effect with the first period that begins after them.
    if (connected_ && ++connected_periods_ > 1) EndPeriod(start_ms);
  }

  // JACK counts the latency of a period from its start, in both directions.
  void EndPeriod(double start_ms) {
    const double now_ms = MonotonicMs();
    job_.NotePeriod(now_ms);
    if (!job_.IsMarkDue(now_ms)) return;
    LatencyRange latency{};
    jack_.port_get_latency_range(ports_[0], job_.capture ? kCaptureLatency : kPlaybackLatency, &latency);
    job_.Mark(now_ms - start_ms + (job_.capture ? -MsOf(latency.most) : MsOf(latency.most)), now_ms);
  }

  const Library& jack_;
  DeviceJob& job_;
  RateAdapter adapter_;
  uint32_t rate_ = 0;
  std::vector<Port*> ports_;
  std::vector<float> piece_;
  uint64_t connected_periods_ = 0;
  std::atomic<bool> connected_{false};
  std::atomic<bool> shut_down_{false};
};

std::vector<std::string> PhysicalPorts(const Library& jack, Client* client, bool capture) {
  const char** names = jack.get_ports(client, nullptr, kAudioType, kIsPhysical | (capture ? kIsOutput : kIsInput));
  std::vector<std::string> ports;
  for (const char** name = names; name && *name; name++) ports.push_back(*name);
  if (names) jack.free(names);
  return ports;
}

// The library opens one client at a time, and waits for a hung server without end. Queueing here lets all threads but
// one give up. Never destroyed: threads may outlast `exit`.
Client* OpenClient(const Library& jack, const DeviceJob& job) {
  static auto* queue = new std::timed_mutex;
  const auto turn = job.Queue(*queue);
  int status = 0;
  return turn ? jack.client_open("Roc", kNoStartServer, &status) : nullptr;
}

void Run(DeviceJob& job) {
  Library jack;
  if (!jack.Load()) return void(job.failure = "no library");
  // It prints on standard error when it finds no server.
  jack.set_error_function([](const char*) {});
  jack.set_info_function([](const char*) {});
  Client* client = OpenClient(jack, job);
  if (!client) return void(job.failure = "no server");
  Transfer transfer(jack, job);
  if (job.lists) {
    for (const bool capture : {false, true}) {
      const size_t count = PhysicalPorts(jack, client, capture).size();
      const std::string description = std::to_string(count) + (count == 1 ? " physical port" : " physical ports");
      if (count > 0) job.entries.push_back({"default", "JACK, " + description, capture, true});
    }
  } else {
    transfer.Run(client, PhysicalPorts(jack, client, job.capture));
  }
  jack.client_close(client);
}

}  // namespace
}  // namespace roc::jack

void roc::RunJackJob(DeviceJob& job) { jack::Run(job); }

#endif
