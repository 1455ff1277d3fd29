#!/bin/sh
# H meets its goals for error, coverage and verdicts on the processes that have them.
exec cargo test --quiet --locked --bench hurst_study -- --goals-only
