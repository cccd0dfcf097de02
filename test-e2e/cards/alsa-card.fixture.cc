// An ALSA plug-in that stands in for a sound card. alsa-card.fixture.ts describes its settings.
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/timerfd.h>

#include <chrono>
#include <fstream>
#include <iterator>
#include <map>
#include <sstream>
#include <string>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;

struct Card {
  snd_pcm_ioplug_t io{};
  std::map<std::string, std::string> settings;
  // What it captures, over and over.
  std::string input;
  std::ofstream output;
  Clock::time_point started;
  // In samples per channel: since the last `prepare`, and in all.
  long moved = 0, total = 0;
  bool has_jumped = false;

  long Number(const char* name) { return std::atol(settings[name].c_str()); }
  bool Plays() const { return io.stream == SND_PCM_STREAM_PLAYBACK; }
  bool IsAtFault() { return Number("faultAt") > 0 && total >= Number("faultAt"); }

  long Position() const {
    if (io.state != SND_PCM_STATE_RUNNING) return 0;
    return static_cast<long>(std::chrono::duration<double>(Clock::now() - started).count() * io.rate);
  }

  long Available() const { return Position() - moved + (Plays() ? io.buffer_size : 0); }
};

Card& CardOf(snd_pcm_ioplug_t* io) { return *static_cast<Card*>(io->private_data); }

// The timer is its interrupt: it fires when the next period can be moved.
void SetTimer(Card& card) {
  const long missing = static_cast<long>(card.io.period_size) - card.Available();
  const long ns = missing > 0 ? missing * 1'000'000'000 / card.io.rate : 1;
  const itimerspec when{{}, {ns / 1'000'000'000, ns % 1'000'000'000}};
  timerfd_settime(card.io.poll_fd, 0, &when, nullptr);
}

int Start(snd_pcm_ioplug_t* io) {
  CardOf(io).started = Clock::now();
  SetTimer(CardOf(io));
  return 0;
}

int Prepare(snd_pcm_ioplug_t* io) {
  CardOf(io).moved = 0;
  return 0;
}

snd_pcm_sframes_t Pointer(snd_pcm_ioplug_t* io) {
  Card& card = CardOf(io);
  if (card.IsAtFault() && !card.Number("faultErrno") && !card.has_jumped) {
    card.has_jumped = true;
    card.started -= std::chrono::milliseconds(2000 * io->buffer_size / io->rate);
  }
  const bool has_run_out = card.Available() > static_cast<long>(io->buffer_size);
  return has_run_out && !card.Number("hidesXruns") ? -EPIPE : card.Position();
}

snd_pcm_sframes_t Transfer(snd_pcm_ioplug_t* io, const snd_pcm_channel_area_t* areas, snd_pcm_uframes_t offset,
                           snd_pcm_uframes_t duration) {
  Card& card = CardOf(io);
  if (card.IsAtFault() && card.Number("faultErrno")) {
    std::ofstream(card.settings["path"] + ".faults", std::ios::app).put('!');
    return -card.Number("faultErrno");
  }
  const size_t stride = areas->step / 8;
  char* bytes = static_cast<char*>(areas->addr) + offset * stride;
  if (card.Plays()) {
    card.output.write(bytes, duration * stride).flush();
  } else {
    for (size_t n = 0; n < duration * stride; n++) {
      bytes[n] = card.input.empty() ? 0 : card.input[(card.total * stride + n) % card.input.size()];
    }
  }
  card.moved += duration;
  card.total += duration;
  SetTimer(card);
  return duration;
}

// Like a driver whose fault shows only in the result of a transfer, it never gives POLLERR.
int Events(snd_pcm_ioplug_t* io, pollfd*, unsigned, unsigned short* events) {
  Card& card = CardOf(io);
  *events = card.Available() < static_cast<long>(io->period_size) ? 0 : card.Plays() ? POLLOUT : POLLIN;
  SetTimer(card);
  return 0;
}

int Configure(snd_pcm_ioplug_t* io, snd_pcm_hw_params_t*) {
  std::ofstream(CardOf(io).settings["path"] + ".format")
      << snd_pcm_format_name(io->format) << ' ' << io->rate << ' ' << io->channels;
  return 0;
}

snd_pcm_chmap_t* ChannelMap(snd_pcm_ioplug_t* io) {
  const std::string& map = CardOf(io).settings["map"];
  return map.empty() ? nullptr : snd_pcm_chmap_parse_string(map.c_str());
}

int Close(snd_pcm_ioplug_t* io) {
  close(io->poll_fd);
  delete &CardOf(io);
  return 0;
}

const snd_pcm_ioplug_callback_t kCallbacks = [] {
  snd_pcm_ioplug_callback_t callbacks{};
  callbacks.start = Start;
  callbacks.stop = [](snd_pcm_ioplug_t*) { return 0; };
  callbacks.prepare = Prepare;
  callbacks.pointer = Pointer;
  callbacks.transfer = Transfer;
  callbacks.poll_revents = Events;
  callbacks.hw_params = Configure;
  callbacks.get_chmap = ChannelMap;
  callbacks.close = Close;
  return callbacks;
}();

void Constrain(Card& card) {
  const auto range = [&](int kind, unsigned least, unsigned most) {
    snd_pcm_ioplug_set_param_minmax(&card.io, kind, least, most);
  };
  std::vector<unsigned> formats;
  std::istringstream names(card.settings["formats"]);
  for (std::string name; names >> name;) formats.push_back(snd_pcm_format_value(name.c_str()));
  snd_pcm_ioplug_set_param_list(&card.io, SND_PCM_IOPLUG_HW_FORMAT, formats.size(), formats.data());
  range(SND_PCM_IOPLUG_HW_ACCESS, SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_RW_INTERLEAVED);
  range(SND_PCM_IOPLUG_HW_CHANNELS, card.Number("leastChannels"), card.Number("channels"));
  range(SND_PCM_IOPLUG_HW_RATE, card.Number("rate"), card.Number("rate"));
  range(SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64, 1 << 22);
  range(SND_PCM_IOPLUG_HW_PERIODS, 2, 16);
}

}  // namespace

extern "C" {

SND_PCM_PLUGIN_DEFINE_FUNC(standin) {
  Card& card = *new Card;
  snd_config_iterator_t entry, next;
  snd_config_for_each(entry, next, conf) {
    const char *name, *value;
    snd_config_t* node = snd_config_iterator_entry(entry);
    if (snd_config_get_id(node, &name) == 0 && snd_config_get_string(node, &value) == 0) card.settings[name] = value;
  }
  if (const int error = card.Number("openErrno")) return delete &card, -error;

  if (stream == SND_PCM_STREAM_PLAYBACK) {
    card.output.open(card.settings["path"] + ".out", std::ios::app);
  } else {
    std::ifstream file(card.settings["path"] + ".in");
    card.input.assign(std::istreambuf_iterator<char>(file), {});
  }
  card.io.version = SND_PCM_IOPLUG_VERSION;
  card.io.name = "stand-in";
  card.io.flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA;
  card.io.poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
  card.io.poll_events = POLLIN;
  card.io.callback = &kCallbacks;
  card.io.private_data = &card;
  if (const int error = snd_pcm_ioplug_create(&card.io, name, stream, mode)) return error;
  Constrain(card);
  *pcmp = card.io.pcm;
  return 0;
}

SND_PCM_PLUGIN_SYMBOL(standin)
}
