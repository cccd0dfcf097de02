// A JACK client whose ports pass for those of a sound card. usage: jack-card LEVEL...
// It has an input and an output for each level. An input gives its level. For each line that it reads, it prints the
// last sample of each output.
#include <jack/jack.h>

#include <algorithm>
#include <cstdio>
#include <deque>
#include <iostream>
#include <mutex>
#include <string>

namespace {

struct Channel {
  jack_port_t *input, *output;
  float level;
  float played = 0;
};

std::deque<Channel> channels;
// So that a line holds the outputs of one period.
std::mutex mutex;

int Process(jack_nframes_t duration, void*) {
  const std::lock_guard lock(mutex);
  for (Channel& channel : channels) {
    std::fill_n(static_cast<float*>(jack_port_get_buffer(channel.input, duration)), duration, channel.level);
    channel.played = static_cast<float*>(jack_port_get_buffer(channel.output, duration))[duration - 1];
  }
  return 0;
}

}  // namespace

int main(int count, char** levels) {
  jack_client_t* client = jack_client_open("card", JackNoStartServer, nullptr);
  if (!client) return 1;
  for (int n = 1; n < count; n++) {
    const auto add = [&](const char* stem, int flags) {
      const std::string name = stem + std::to_string(n);
      return jack_port_register(client, name.c_str(), JACK_DEFAULT_AUDIO_TYPE, flags | JackPortIsPhysical, 0);
    };
    Channel& channel = channels.emplace_back();
    channel.input = add("capture_", JackPortIsOutput);
    channel.output = add("playback_", JackPortIsInput);
    channel.level = std::stof(levels[n]);
  }
  jack_set_process_callback(client, Process, nullptr);
  if (jack_activate(client) != 0) return 1;
  for (std::string line; std::getline(std::cin, line); std::cout << std::endl) {
    const std::lock_guard lock(mutex);
    for (const Channel& channel : channels) std::printf("%.9g ", channel.played);
  }
  return jack_client_close(client);
}
