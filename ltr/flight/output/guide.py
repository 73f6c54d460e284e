"""How to read each file of a flight, for its front page."""

GUIDE = {
    "atmosphere.png": "The atmosphere by altitude. Where it comes from the drag, it is least sure at the top.",
    "trajectory.png": "The trajectory and its loads, by altitude.",
    "drag.png": "The drag coefficient that the measured force and the known atmosphere give.",
    "differences.png": "This profile less the reference. Inside the band, the two agree within our error bars.",
    "accelerometer.png": "The record as it was read. Check that nothing which is marked as interpolated was flight.",
    "attitude.png": "The attitude to the oncoming air. A large angle of attack often means a wrong frame or nose.",
    "residuals.png": "How each sample of the other sensors misses the fit. They should scatter evenly about zero.",
    "ground_track.png": "The trajectory over the ground.",
    "listing.txt": "The summary above.",
    "profile.csv": "The trajectory and the atmosphere at each time, each with its σ.",
    "drag.csv": "The drag coefficient by Mach number, with its σ.",
    "budget.csv": "The σ that each source of error gives.",
    "bridged.csv": "Each stretch of the record that was interpolated, with the change of speed that it stands for.",
    "known.csv": "How the result meets what was known later.",
    "residuals.csv": "How each sample of the other sensors misses the fit.",
    "inputs.csv": "How the fit moved and tightened each input.",
    "attitude.csv": "The quaternion at each time.",
    r"simulated.*\.csv": "What an instrument would record on this flight.",
    "reconstruct.toml": "A flight's file that reconstructs this one from those records.",
}
