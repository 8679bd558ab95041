# Give this to papermill with -f. The law and the binarization are code: run.json has their source.
data: ''
reference_data: ''
data_options: {}
reference_options: {}
clean: true
references:
- '0_157'
- '1_46'
- '2_172'
draws: null
seed: 0
threshold:
- 150.0
q:
- 1.0e-09
d1:
- 0.02
d2:
- 0.01
- 0.04
whole_volts:
- true
physics: {}
per_class: []
scheduler: ''
output_dir: /tmp/study/run-v6

