#pragma once

#include <string>

namespace pliant {

// 128 bits from the system's secure source, in hexadecimal.
std::string RandomId();

}  // namespace pliant
