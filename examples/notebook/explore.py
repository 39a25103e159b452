# %% [markdown]
# Each `# %%` begins a cell, which VS Code, Spyder and JupyterLab with Jupytext can run alone.

# %% Step a simulation, and look at its topics.
from math import cos, degrees, tau

from kitectl.api import compare, read_laps, read_log
from sim_bridge import Simulation

simulation = Simulation("reference", {"duration_s": 600})
simulation.step(30)
print(simulation["winch_state"])
print(f"At {simulation.time_s} s there are {len(simulation.topics)} topics.")
baseline = simulation.run()


# %% Fly a spooling law that is a plain function. Its arguments name the topics that it reads.
def cosine(path_fix, winch_state, setpoint):
    """Out through the crossing and in round the tips, with a slow return to 125 m."""
    speed_mps = 0.3 * cos(2 * tau * path_fix.phase) + (125 - winch_state.length_m) / 120
    return speed_mps, setpoint.out_attack_rad if speed_mps > 0 else setpoint.in_attack_rad


own = Simulation("reference", {"duration_s": 600}, laws={"spool_request": cosine}).run()
print(f"The baseline makes {baseline.mean_power_w:.0f} W, and ours {own.mean_power_w:.0f} W.")

# %% Read the log with pandas.
frame = read_log(own.log)
print(frame[["power_w", "winch_state.tension_n"]].describe())
print(f"The steepest climb is at a pitch of {degrees(frame['kite_state.pitch_rad'].max()):.0f}°.")
print(read_laps(own.log)[["duration_s", "mean_power_w"]])

# %% Put the two runs side by side.
print(compare([baseline.log, own.log])["report"])
