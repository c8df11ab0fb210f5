#pragma once

#include <memory>
#include <new>

namespace jomega {

/// Doubles aligned for any vector. It only grows, and keeps nothing when it does.
class Buffer {
 public:
  double* reserve(std::size_t size) {
    if (size > size_) {
      data_.reset(new (std::align_val_t{64}) double[size]);
      size_ = size;
    }
    return data_.get();
  }
  double* data() const { return data_.get(); }

 private:
  struct Free {
    void operator()(double* data) const { operator delete[](data, std::align_val_t{64}); }
  };
  std::unique_ptr<double[], Free> data_;
  std::size_t size_ = 0;
};

}  // namespace jomega
