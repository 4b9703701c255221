from benchmarks import car_rental, unconstraining
from benchmarks.command import main

main({"car_rental": car_rental.run, "unconstraining": unconstraining.run})
