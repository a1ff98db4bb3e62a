#include "server/geometry/curves/cyclic_band.h"

#include "server/geometry/curves/points.h"

namespace pliant::curves {

CyclicBand::CyclicBand(int count, int width, absl::FunctionRef<double(int, int)> entry)
    : count_(count), width_(width), lower_(Offset(count)), inverse_diagonal_(count) {
  for (int i = 0; i < count; ++i) {
    const int start = Start(i);
    double* const row = lower_.data() + Offset(i);
    double diagonal = 0;
    for (int k = -width; k <= width; ++k) {
      const int column = Wrap(i + k, count);
      if (column == i) diagonal += entry(i, k);
      if (column < i) row[column - start] += entry(i, k);
    }
    // First the row of L D, and then that of L.
    for (int j = start; j < i; ++j) {
      const double* const above = Row(j);
      double sum = row[j - start];
      for (int k = std::max(start, Start(j)); k < j; ++k)
        sum -= row[k - start] * above[k - Start(j)];
      row[j - start] = std::abs(sum) < kNegligible ? 0 : sum;
    }
    for (int j = start; j < i; ++j) {
      const double scaled = row[j - start] * inverse_diagonal_[j];
      diagonal -= row[j - start] * scaled;
      row[j - start] = scaled;
    }
    inverse_diagonal_[i] = 1 / diagonal;
  }
}

}  // namespace pliant::curves
