function save_problem(file, problem)
% Version 6 is the quickest, but holds no variable of 2 GB.
about = whos('problem');
if about.bytes < 2e9
    save(char(file), '-v6', '-struct', 'problem');
else
    save(char(file), '-v7.3', '-struct', 'problem');
end
end
