// Checked access to the arguments of a call. The first bad one throws in JavaScript; test ok() before using any.
#pragma once

#include <napi.h>

#include <cstddef>
#include <cstdint>

namespace roc {

template <typename T>
struct Span {
  T* data = nullptr;
  size_t size = 0;

  bool Holds(size_t offset, size_t count) const { return offset <= size && count <= size - offset; }
};

// For a length that is yet to be checked. With a size_t of 32 bits, a plain product could wrap round and pass.
inline size_t Product(size_t a, size_t b) {
  const uint64_t product = uint64_t{a} * b;
  return product > SIZE_MAX ? SIZE_MAX : static_cast<size_t>(product);
}

class Arguments {
 public:
  explicit Arguments(const Napi::CallbackInfo& info) : info_(info) {}

  bool ok() const { return ok_; }

  bool Require(bool condition, const char* message) {
    if (ok_ && !condition) {
      ok_ = false;
      Napi::RangeError::New(info_.Env(), message).ThrowAsJavaScriptException();
    }
    return ok_;
  }

  template <typename T>
  Span<T> Array(size_t index) {
    return ArrayOf<T>(info_[index]);
  }

  // A typed array found elsewhere than in the argument list, such as an element of an array.
  template <typename T>
  Span<T> ArrayOf(napi_value value) {
    napi_typedarray_type type = napi_int8_array;
    size_t size = 0;
    void* data = nullptr;
    const bool typed = napi_get_typedarray_info(info_.Env(), value, &type, &size, &data, nullptr, nullptr) == napi_ok;
    if (!Require(typed && type == TypeOf(static_cast<T*>(nullptr)), "wrong type of array")) return {};
    return {static_cast<T*>(data), size};
  }

  double Number(size_t index) {
    double value = 0;
    Require(napi_get_value_double(info_.Env(), info_[index], &value) == napi_ok, "expected a number");
    return value;
  }

  // A length or an offset. It is below 2^31.
  size_t Count(size_t index) {
    const double value = Number(index);
    const bool whole = value >= 0 && value <= INT32_MAX && static_cast<int32_t>(value) == value;
    return Require(whole, "expected a whole number from 0 to 2^31") ? static_cast<size_t>(value) : 0;
  }

 private:
  static napi_typedarray_type TypeOf(uint8_t*) { return napi_uint8_array; }
  static napi_typedarray_type TypeOf(int32_t*) { return napi_int32_array; }
  static napi_typedarray_type TypeOf(float*) { return napi_float32_array; }
  static napi_typedarray_type TypeOf(double*) { return napi_float64_array; }

  const Napi::CallbackInfo& info_;
  bool ok_ = true;
};

}  // namespace roc
