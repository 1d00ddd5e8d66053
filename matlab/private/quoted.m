function word = quoted(text)
% As one word for the shell.
word = ['''', strrep(char(text), '''', '''\'''''), ''''];
end
