from benchmarks import car_rental
from benchmarks.command import main

main({"car_rental": car_rental.run})
