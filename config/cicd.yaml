# Settings for the cicd service. Every key is optional, and those with a value here show the default,
# except for the share and the lists' examples. After an edit: systemctl reload cicd

# The session's folder. The unit file names its parent.
share: /srv/cic/session

# What to do with a file that has an error: log leaves it in place, reject moves it to _rejected/.
on_error: log

# Make every departure from the standard's letter an error. CNES's own tools do not pass this.
strict: false

# Paths that cicd does not look at.
ignore: ["archive/**"]

# Tables of the site's own USER_DEFINED_PROTOCOLs, relative to this file.
protocols: []  # For example: [protocol-example.yaml]

# Keep CIC_SESSION.html at the root of the share.
page: true

# Worker processes. auto is one for each core, and one more that is kept for small files.
workers: auto

timing:
  settle_seconds: 0.3  # A file is read once it has not changed for this long.
  grace_seconds: 10    # An error is reported only after this long: a stalled upload looks like a broken file.
  rescan_seconds: 5    # The timed scan, which finds what events miss.
  batch_seconds: 2     # Alerts this close together become one message.

limits:
  max_file_mb: 2048
  max_derived_mb: 32768  # For one orbit.
  max_rows: 20000000     # Propagated, in one folder.

# A cicd.yaml in any folder of the share may set the keys from here to participants, for that folder and below.
derive:
  conventions: protocol      # Or simu-cic: eclipse from 0 to 100, array angles to the cells' normal.
  earth_orientation: iers    # Or none: UT1 = UTC and no polar motion.
  quantities: all            # Or a list of content names, with * allowed; [] for none.
  extras: []                 # Any of elements, lighting, magnetic, twins, vts, xlsx.
  folder: null               # Or a subfolder for the derived files, such as derived.
  first_orbit_number: 1
  attitude_law: null         # Or geocentric, local-normal, yaw-steering, zero-doppler.
  solar_constant_w_m2: 1361
  albedo: 0.30
  earth_emission_w_m2: 237

# Numbered from 1 in this order. A mask is optional: [[azimuth_deg, elevation_deg], ...]
# So is g_over_t_db_k, which takes the place of the one under radio.
stations:
  - {name: Kiruna, longitude_deg: 20.964, latitude_deg: 67.857, altitude_m: 402, min_elevation_deg: 5}

# See pointing.md in the manual.
pointing: []  # [{name: idle, primary: {axis: +z, toward: earth}, secondary: {axis: +x, toward: velocity}}]
sensors: []   # [{name: Imager, axis: +z, half_angle_deg: 50}]
sites: []     # [{name: Paris, longitude_deg: 2.35, latitude_deg: 48.85, sensor: Imager}]
stars: []     # [{name: Canopus, right_ascension_deg: 95.98796, declination_deg: -52.69566}]

# See budgets.md in the manual.
power: null       # {arrays: [{area_m2: 0.5, efficiency: 0.25, axis: +y}], loads: [{name: bus, power_w: 60}], battery: {capacity_wh: 200}}
radio: null       # {frequency_mhz: 2250, power_w: 2, rate_kbps: 2000, required_ebn0_db: 9.6, g_over_t_db_k: 15, antenna_gain_dbi: 3}
data: []          # [{name: imager, rate_kbps: 150, when: sunlit}]
requirements: []  # [{name: Battery life, quantity: BATTERY_DOD, max: 0.3}]

propagate: null  # For element sets. For example: {start: 2029-03-21, days: 2, step_seconds: 30, objects: [25544]}
baseline: null   # The orbit that files go with where several fit, as a path from the share's root.
independent: []  # Patterns of files that rest on nothing.
results: {}      # What files of any kind rest on. For example: {"thermal/*.xlsx": [orbit, power/battery.txt]}
owner: null      # Of the files that have no ORIGINATOR. Most often set in a folder's own cicd.yaml.
frozen: false    # In a folder's own cicd.yaml: nothing at or below it is written, withdrawn or flagged.

# Who is told what. Each URL is Apprise's, and ${NAME} comes from /etc/cicd/secrets.env.
# Remove the marks from the entries that you need, then try them with: cicd test-alerts
participants:
#  - name: Administrator                 # With no originators or paths: every file, and the service's own troubles.
#    notify: ["${ADMIN_MAIL_URL}"]
#  - name: Power
#    notify: ["${POWER_CHAT_URL}"]
#    originators: ["OPALIS*"]            # A file is theirs by its ORIGINATOR or owner,
#    paths: ["power/**"]                 # or by its place.
#    events: [error, warning, resolved, enriched]
