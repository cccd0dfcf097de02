// Opens an ALSA device, and agrees with it on a format.
#pragma once

#include <glob.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <string_view>
#include <utility>

#include "device/alsa_library.h"
#include "pcm/pcm.h"

namespace roc::alsa {

struct Subformat {
  const char* name;
  const char* alsa_name;
  pcm::Format format;
};

// The best first. The ring's own 32-bit floats lose nothing.
constexpr Subformat kSubformats[] = {
    {"f32_le", "FLOAT_LE", {pcm::Kind::kFloat, 32, 32, false}},
    {"f32_be", "FLOAT_BE", {pcm::Kind::kFloat, 32, 32, true}},
    {"f64_le", "FLOAT64_LE", {pcm::Kind::kFloat, 64, 64, false}},
    {"s32_le", "S32_LE", {pcm::Kind::kSigned, 32, 32, false}},
    {"s32_be", "S32_BE", {pcm::Kind::kSigned, 32, 32, true}},
    {"s24_le", "S24_3LE", {pcm::Kind::kSigned, 24, 24, false}},
    {"s24_be", "S24_3BE", {pcm::Kind::kSigned, 24, 24, true}},
    {"s24_4le", "S24_LE", {pcm::Kind::kSigned, 24, 32, false}},
    {"s24_4be", "S24_BE", {pcm::Kind::kSigned, 24, 32, true}},
    {"s20_3le", "S20_3LE", {pcm::Kind::kSigned, 20, 24, false}},
    {"s20_4le", "S20_LE", {pcm::Kind::kSigned, 20, 32, false}},
    {"s18_3le", "S18_3LE", {pcm::Kind::kSigned, 18, 24, false}},
    {"s16_le", "S16_LE", {pcm::Kind::kSigned, 16, 16, false}},
    {"s16_be", "S16_BE", {pcm::Kind::kSigned, 16, 16, true}},
    {"u16_le", "U16_LE", {pcm::Kind::kUnsigned, 16, 16, false}},
    {"s8", "S8", {pcm::Kind::kSigned, 8, 8, false}},
    {"u8", "U8", {pcm::Kind::kUnsigned, 8, 8, false}},
};

class Card {
 public:
  Card(const Library& snd, DeviceJob& job) : snd_(snd), job_(job) {}
  ~Card() {
    if (pcm) snd_.pcm_close(pcm);
    if (config_) snd_.config_delete(config_);
    if (files_) snd_.config_update_free(files_);
  }
  Card(const Card&) = delete;
  Card& operator=(const Card&) = delete;

  // Settles the job's format but for its rate, or gives the job a failure.
  bool Open() {
    // A configuration of our own shares nothing with other threads, and knows of cards that were plugged in just now.
    if (const int error = snd_.config_update_r(&config_, &files_, nullptr); error < 0) return Fail(error);
    // ALSA's plug would offer every format, and hide the card's. It converts only for a card that has none of ours.
    if (OpenIn(kNoAutoFormat)) return true;
    if (job_.failure != "no format") return false;
    snd_.pcm_close(std::exchange(pcm, nullptr));
    job_.failure.clear();
    return OpenIn(0);
  }

  // Always false.
  bool Fail(long error) {
    if (error == -EBUSY) return job_.failure = "busy", false;
    if (error == -EACCES || error == -EPERM) return job_.failure = "forbidden", false;
    return job_.failure = IsAbsent(error) ? "no device" : snd_.strerror(static_cast<int>(error)), false;
  }

  Pcm* pcm = nullptr;
  pcm::Format format{};
  unsigned rate = 0;
  Duration period = 0;
  Duration buffer = 0;

 private:
  static constexpr unsigned kUsualRate = 48'000;
  static constexpr unsigned kUsualChannels = 2;
  static constexpr unsigned kPeriods = 4;

  static bool IsAbsent(long error) {
    return error == -ENOENT || error == -ENODEV || error == -ENXIO || error == -ECONNREFUSED || error == -EHOSTDOWN;
  }

  // ALSA takes a card whose control device it may not open for one that does not exist.
  static bool AreCardsForbidden() {
    glob_t found{};
    const auto forbidden = [](const char* path) { return access(path, R_OK) != 0 && errno == EACCES; };
    const bool all = glob("/dev/snd/controlC*", 0, nullptr, &found) == 0 &&
                     std::all_of(found.gl_pathv, found.gl_pathv + found.gl_pathc, forbidden);
    globfree(&found);
    return all;
  }

  bool OpenIn(int mode) {
    int error = OpenNamed(job_.name.empty() ? "default" : job_.name.c_str(), mode);
    // `default` often leads to a sound server that is not running.
    if (IsAbsent(error) && job_.name.empty()) error = OpenNamed("sysdefault", mode);
    if (IsAbsent(error) && AreCardsForbidden()) error = -EACCES;
    return error < 0 ? Fail(error) : SetHardware() && SetSoftware();
  }

  // A blocking open would wait for a busy card, in silence.
  int OpenNamed(const char* name, int mode) {
    Pcm* opened = nullptr;
    const int stream = job_.capture ? kCapture : kPlayback;
    const int error = snd_.pcm_open_lconf(&opened, name, stream, mode | kNonBlocking, config_);
    if (error >= 0) pcm = opened;
    return error;
  }

  // A setter that fails leaves the parameters as they were. A USB card may have its best format only with few
  // channels, or at low rates, so the format is chosen last.
  bool SetHardware() {
    std::vector<char> room(snd_.pcm_hw_params_sizeof());
    auto* hardware = reinterpret_cast<Hardware*>(room.data());
    if (const int error = snd_.pcm_hw_params_any(pcm, hardware); error < 0) return Fail(error);
    snd_.pcm_hw_params_set_rate_resample(pcm, hardware, 0);
    rate = job_.format.rate ? job_.format.rate : kUsualRate;
    if (snd_.pcm_hw_params_set_access(pcm, hardware, kInterleaved) < 0 || !ChooseChannels(hardware) ||
        snd_.pcm_hw_params_set_rate_near(pcm, hardware, &rate, nullptr) < 0 || !ChooseSubformat(hardware)) {
      return job_.failure = "no format", false;
    }
    period = static_cast<Duration>(std::ceil(job_.buffer_ms / kPeriods * rate / 1000));
    buffer = kPeriods * period;
    int error = snd_.pcm_hw_params_set_period_size_near(pcm, hardware, &period, nullptr);
    buffer = std::max(buffer, 2 * period);
    if (error >= 0) error = snd_.pcm_hw_params_set_buffer_size_near(pcm, hardware, &buffer);
    if (error >= 0) error = snd_.pcm_hw_params(pcm, hardware);
    if (error < 0) return Fail(error);
    job_.period_ms = 1e3 * period / rate;
    ReadPositions();
    return true;
  }

  // The fewest that hold all that are wished for, or else the most that there are.
  bool ChooseChannels(Hardware* hardware) {
    const uint32_t wished = job_.format.channels ? job_.format.channels : kUsualChannels;
    const auto takes = [&](uint32_t channels) {
      return snd_.pcm_hw_params_set_channels(pcm, hardware, channels) >= 0 && (job_.format.channels = channels);
    };
    for (uint32_t channels = wished; channels <= kMaxDeviceChannels; channels++) {
      if (takes(channels)) return true;
    }
    for (uint32_t channels = wished - 1; channels > 0; channels--) {
      if (takes(channels)) return true;
    }
    return false;
  }

  // The best whose name begins as the wish does, so `s24` is either packing. Failing that, the best of all.
  bool ChooseSubformat(Hardware* hardware) {
    for (const std::string& wish : {job_.format.subformat, std::string()}) {
      for (const Subformat& subformat : kSubformats) {
        if (std::string_view(subformat.name).substr(0, wish.size()) != wish) continue;
        const int code = snd_.pcm_format_value(subformat.alsa_name);
        if (code < 0 || snd_.pcm_hw_params_set_format(pcm, hardware, code) < 0) continue;
        job_.format.subformat = subformat.name;
        format = subformat.format;
        return true;
      }
    }
    return false;
  }

  void ReadPositions() {
    ChannelMap* map = snd_.pcm_get_chmap(pcm);
    for (unsigned i = 0; map && map->channels >= job_.format.channels && i < job_.format.channels; i++) {
      job_.format.positions.push_back(PositionOf(kPositions, static_cast<int>(map->positions[i] & kPositionMask)));
    }
    std::free(map);
  }

  // It starts only when told to. By default it wakes us for each period, and stops at an xrun, which we thus learn of.
  bool SetSoftware() {
    std::vector<char> room(snd_.pcm_sw_params_sizeof());
    auto* software = reinterpret_cast<Software*>(room.data());
    int error = snd_.pcm_sw_params_current(pcm, software);
    if (error >= 0) error = snd_.pcm_sw_params_set_start_threshold(pcm, software, 2 * buffer);
    if (error >= 0) error = snd_.pcm_sw_params(pcm, software);
    return error >= 0 || Fail(error);
  }

  const Library& snd_;
  DeviceJob& job_;
  Config* config_ = nullptr;
  ConfigFiles* files_ = nullptr;
};

}  // namespace roc::alsa
