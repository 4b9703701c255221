from benchmarks import car_rental, choice, scaling, unconstraining
from benchmarks.command import main

main(
    {
        "car_rental": car_rental.run,
        "unconstraining": unconstraining.run,
        "choice": choice.run,
        "scaling": scaling.run,
    }
)
