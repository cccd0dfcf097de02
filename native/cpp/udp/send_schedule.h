// Datagrams that leave a socket at set times, without waking JavaScript. Linux only.
#pragma once

#include <pthread.h>

#include <condition_variable>
#include <mutex>
#include <vector>

#include "udp/udp_socket.h"

namespace roc {

// Datagrams leave in the order in which they were added. The thread starts with the first that has to wait.
class SendSchedule {
 public:
  struct Failures {
    int32_t count = 0;
    int32_t last_error = 0;
  };

  explicit SendSchedule(UdpSocket* socket) : socket_(socket) {}
  ~SendSchedule() { Finish(); }

  // Copies the datagrams. `due_ms` is on the monotonic clock. Returns what has failed since the last call.
  Failures Add(const Span<uint8_t>* buffers, size_t count, const Record* records, const double* due_ms);
  // Sends what is left at once, and ends the thread.
  void Finish();

 private:
  struct Entry {
    double due_ms;
    Peer peer;
    in6_addr local;
    std::vector<uint8_t> bytes;
  };

  Entry& At(size_t index) { return ring_[(first_ + index) % ring_.size()]; }
  bool MakeRoom();
  void SendDue(double now_ms);
  void Run();

  UdpSocket* socket_;
  std::mutex mutex_;
  std::condition_variable changed_;
  // Not a std::thread, whose failure to start would end the process.
  pthread_t thread_{};
  bool has_thread_ = false;
  // An entry keeps its memory for the next datagram in its place.
  std::vector<Entry> ring_;
  size_t first_ = 0;
  size_t size_ = 0;
  bool finishing_ = false;
  Failures failures_;
};

}  // namespace roc
