function value = field_or(record, name, default)
% A struct's field, or the default if that is missing or empty.
value = default;
if isfield(record, name) && ~isempty(record.(name))
    value = record.(name);
end
end
