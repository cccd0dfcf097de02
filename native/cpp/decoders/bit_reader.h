#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace roc::decoders {

// Reads fields of any width, highest bit first. Beyond the end it gives zeros, so check `overrun` afterwards.
class BitReader {
 public:
  BitReader(const uint8_t* bytes, size_t size) : bytes_(bytes), size_(size) {}

  // A byte that has been begun counts.
  size_t used_bytes() const { return (position_ + 7) / 8; }
  bool overrun() const { return used_bytes() > size_; }

  // Up to kPeekBits.
  uint64_t Unsigned(unsigned width) {
    const uint64_t value = Peek() >> 1 >> (63 - width);
    position_ += width;
    return value;
  }

  int64_t Signed(unsigned width) {
    const uint64_t sign = (uint64_t{1} << width) >> 1;
    return static_cast<int64_t>((Unsigned(width) ^ sign) - sign);
  }

  // The number of zeros before the next one.
  uint64_t Unary() {
    const size_t start = position_;
    uint64_t word;
    while ((word = Peek()) == 0) {
      position_ += kPeekBits;
      if (overrun()) return 0;
    }
    position_ += LeadingZeros(word) + 1;
    return position_ - start - 1;
  }

 private:
  static constexpr unsigned kPeekBits = 57;

  static unsigned LeadingZeros(uint64_t word) {
#ifdef _MSC_VER
    unsigned long index;
    _BitScanReverse64(&index, word);
    return 63 - index;
#else
    return __builtin_clzll(word);
#endif
  }

  // At least kPeekBits of what comes next, in the high bits.
  uint64_t Peek() const {
    const size_t at = position_ / 8;
    uint64_t word = 0;
    if (at + sizeof(word) <= size_) {
      // Every processor that the addon is built for is little-endian.
      std::memcpy(&word, bytes_ + at, sizeof(word));
#ifdef _MSC_VER
      word = _byteswap_uint64(word);
#else
      word = __builtin_bswap64(word);
#endif
    } else {
      for (size_t i = at; i < size_; i++) word |= uint64_t{bytes_[i]} << (56 - 8 * (i - at));
    }
    return word << (position_ % 8);
  }

  const uint8_t* bytes_;
  size_t size_;
  size_t position_ = 0;
};

}  // namespace roc::decoders
