% Ask and tell in Octave 7 or later, with the curl program: octave-cli --eval optimize
% It uses only functions that MATLAB has too. Needs a service, at CDG_URL or on this machine.
function optimize()
  problem.variables = struct('name', 'x', 'low', -5, 'high', 5);
  problem.objectives = struct('name', {'left', 'right'});
  created = call('jobs', jsonencode(struct('name', 'octave example', 'problem', problem, 'max_evaluations', 60)));
  job = ['jobs/' created.id];

  while true
    offer = call([job '/ask'], '{"count": 1, "wait_seconds": 20}');
    if strcmp(offer.status, 'succeeded'), break; end
    if any(strcmp(offer.status, {'failed', 'cancelled'})), error('%s %s', job, offer.status); end
    if isempty(offer.candidates), continue; end
    candidate = offer.candidates;

    % Your simulator goes here. NaN and Inf count as a failed evaluation.
    x = str2double(candidate.variables.x);
    left = x^2;
    right = (x - 2)^2;

    % Not with jsonencode, which writes 1e-20 as 0.
    call([job '/tell'], sprintf( ...
      '{"results": [{"id": %s, "attempt": %s, "token": "%s", "objectives": {"left": %s, "right": %s}}]}', ...
      candidate.id, candidate.attempt, candidate.token, number(left), number(right)));
  end

  front = call([job '/front'], '');
  for point = front.points'
    fprintf('%s %s %s\n', point.variables.x, point.objectives.left, point.objectives.right);
  end
end

function text = number(value)
  if isfinite(value), text = sprintf('%.17g', value); else, text = 'null'; end
end

% Octave's webwrite cannot send JSON. With the idempotency key, a request that curl repeats takes effect once.
function answer = call(path, body)
  url = getenv('CDG_URL');
  if isempty(url), url = 'http://127.0.0.1:8000'; end
  settings = tempname();
  [~, unique_name] = fileparts(settings);
  file = fopen(settings, 'w');
  fprintf(file, 'url = "%s/v1/%s"\nheader = "Idempotency-Key: %s"\n', url, path, unique_name);
  if ~isempty(body), fprintf(file, 'data-raw = "%s"\n', regexprep(body, '(["\\])', '\\$1')); end
  if ~isempty(getenv('CDG_API_KEY')), fprintf(file, 'oauth2-bearer = "%s"\n', getenv('CDG_API_KEY')); end
  fclose(file);
  [status, text] = system(['curl --silent --fail-with-body --retry 5 --retry-connrefused --config "' settings '"']);
  delete(settings);
  if status ~= 0, error('The request to %s failed (curl %d). %s', url, status, text); end
  % Numbers are kept as text for str2double, since jsondecode can be off in the last digit.
  answer = jsondecode(regexprep(text, '(?<!\\)":(-?\d[\d.eE+-]*)', '":"$1"'));
end
