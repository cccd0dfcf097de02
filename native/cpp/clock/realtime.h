// Real-time priority for the threads that move audio. It has no effect outside Linux.
#pragma once

namespace roc {

// As `Priority` in native-clock.ts.
enum class Priority { kAsking, kGranted, kGrantedByRtkit, kDenied, kOverloaded, kInherited };

// For as long as it lives, the thread that made it has real-time priority, if the system grants that and the thread
// leaves the processor to others for a good share of the time.
class RealtimeClaim {
 public:
  // A device's thread must be able to interrupt the one that fills its ring.
  enum class Role { kStreams, kDevice };

  // A device's claim counts only while some thread's streams have one too, so a library never asks unbidden.
  explicit RealtimeClaim(Role role);
  RealtimeClaim(const RealtimeClaim&) = delete;
  RealtimeClaim& operator=(const RealtimeClaim&) = delete;
  ~RealtimeClaim();

  Priority priority() const;

 private:
  struct Thread* thread_ = nullptr;
};

}  // namespace roc
