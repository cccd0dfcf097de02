// Only miniaudio.cc includes this. miniaudio's public decoder pulls its input and would have to block on a pipe; the
// functions below it, which take one frame, are visible only where it is compiled. Its version is pinned.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

#include "decoders/frame_decoders.h"

namespace roc::decoders {

struct Mp3Decoder::State {
  ma_dr_mp3dec decoder;
};

Mp3Decoder::Mp3Decoder() : state_(std::make_unique<State>()) {}
Mp3Decoder::~Mp3Decoder() = default;

void Mp3Decoder::Reset() { *state_ = {}; }

bool Mp3Decoder::Decode(const uint8_t* frame, size_t size, float* samples) {
  // 30 dB above full scale. Audio has no checksum in MP3, and a damaged gain would be a bang.
  constexpr float kMaxPeak = 32;
  if (size <= MA_DR_MP3_HDR_SIZE || !ma_dr_mp3_hdr_valid(frame)) return false;
  if (static_cast<size_t>(ma_dr_mp3_hdr_frame_bytes(frame, 0) + ma_dr_mp3_hdr_padding(frame)) != size) return false;

  // Told that it is in step, the decoder neither searches nor forgets its bit reservoir.
  ma_dr_mp3dec& decoder = state_->decoder;
  std::memcpy(decoder.header, frame, MA_DR_MP3_HDR_SIZE);
  ma_dr_mp3dec_frame_info info{};
  const int duration = ma_dr_mp3dec_decode_frame(&decoder, frame, static_cast<int>(size), samples, &info);
  const bool refused = decoder.header[0] == 0;
  const auto is_sane = [](float sample) { return std::fabs(sample) <= kMaxPeak; };
  if (!refused && std::all_of(samples, samples + duration * info.channels, is_sane)) return duration > 0;
  Reset();
  return false;
}

}  // namespace roc::decoders
