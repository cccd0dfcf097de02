// A system library that is loaded at run time, so that the addon builds and loads without it.
#pragma once

#include <uv.h>

#include <string>

namespace roc {

class SharedLibrary {
 public:
  // `name` is a path, or a file name for the system's loader to search for.
  explicit SharedLibrary(const std::string& name) : opened_(uv_dlopen(name.c_str(), &library_) == 0) {}
  ~SharedLibrary() {
    if (!kept_) uv_dlclose(&library_);
  }
  SharedLibrary(const SharedLibrary&) = delete;
  SharedLibrary& operator=(const SharedLibrary&) = delete;

  // False if the library did not load, or has no such function.
  template <typename Function>
  bool Find(const char* name, Function** function) {
    void* address = nullptr;
    if (!opened_ || uv_dlsym(&library_, name, &address) != 0) return false;
    *function = reinterpret_cast<Function*>(address);
    return true;
  }

  // Leaves the library loaded until the process ends, so that its functions outlive this object.
  void Keep() { kept_ = opened_; }

 private:
  uv_lib_t library_{};
  const bool opened_;
  bool kept_ = false;
};

}  // namespace roc

// In a structure: a pointer for each X(Result, name, parameters) of a list, and `Load`, which finds them all or fails.
#define ROC_SHARED_FUNCTIONS(LIST, file, prefix) \
  LIST(ROC_DECLARE_FUNCTION)                     \
  bool Load() {                                  \
    SharedLibrary library(file);                 \
    const std::string stem = prefix;             \
    LIST(ROC_FIND_FUNCTION)                      \
    library.Keep();                              \
    return true;                                 \
  }
#define ROC_DECLARE_FUNCTION(Result, name, parameters) Result(*name) parameters = nullptr;
#define ROC_FIND_FUNCTION(Result, name, parameters) \
  if (!library.Find((stem + #name).c_str(), &name)) return false;
