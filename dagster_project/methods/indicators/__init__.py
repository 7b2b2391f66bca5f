"""Rules over a panel of persons' years, which SCB's and Monti et al.'s indicators are written in."""
