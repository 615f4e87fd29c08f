"""From the columns people have to the codes and floats that the statistics need."""
