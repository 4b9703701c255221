from benchmarks import car_rental, scaling, unconstraining
from benchmarks.command import main

main({"car_rental": car_rental.run, "unconstraining": unconstraining.run, "scaling": scaling.run})
