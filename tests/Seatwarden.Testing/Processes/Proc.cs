using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace Seatwarden.Testing;

internal sealed record Ran(int Code, string Out, string Error)
{
    /// <summary>The output of a command that had to work.</summary>
    public string Ok => Code == 0 ? Out : throw new InvalidOperationException($"Exit {Code}:\n{Out}\n{Error}");

    // The record's own would print Ok, which throws.
    public override string ToString() => $"Exit {Code}: {Out} {Error}";
}

/// <summary>A process that the test started, and ends by its id.</summary>
internal sealed class Proc : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _out = new();
    private readonly StringBuilder _error = new();
    private readonly Task _reading;

    /// <param name="directory">Where it runs.</param>
    /// <param name="line">Any NAME=value variables, then the program and its arguments.</param>
    public Proc(string directory, params IEnumerable<string> line)
    {
        var command = line.SkipWhile(word => word.Contains('=')).ToList();
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            WorkingDirectory = directory,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var name in start.Environment.Keys.Where(MustNotBeInherited).ToList())
        {
            start.Environment.Remove(name);
        }

        start.Environment["XDG_STATE_HOME"] = $"{directory}/default-state";
        start.Environment["XDG_DATA_HOME"] = $"{directory}/data";
        foreach (var variable in line.TakeWhile(word => word.Contains('=')))
        {
            var nameAndValue = variable.Split('=', 2);
            start.Environment[nameAndValue[0]] = nameAndValue[1];
        }

        _process = Process.Start(start);
        _reading = Task.WhenAll(Collect(_process.StandardOutput, _out), Collect(_process.StandardError, _error));
    }

    /// <summary>SEATWARDEN_DIST selects other builds, such as the native ones.</summary>
    public static string Dist => Environment.GetEnvironmentVariable("SEATWARDEN_DIST") ?? Repository.PathOf("dist");

    public static string Solver => Repository.PathOf(".build/bin/Solver/release/solver");

    public static string TestClients => Repository.PathOf(".build/bin/Seatwarden.TestClients/release/Seatwarden.TestClients");

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public string Output => Text(_out) + Text(_error);

    public string Errors => Text(_error);

    public static string Tool(string name) => Path.Combine(Dist, name);

    public static async Task<Ran> RunAsync(string directory, params IEnumerable<string> line)
    {
        using var process = new Proc(directory, line);
        return await process.FinishAsync();
    }

    public static void Signal(int id, string signal) => Process.Start("bash", ["-c", $"kill -{signal} -- {id}"]).WaitForExit();

    public void Signal(string signal) => Signal(Id, signal);

    public void Type(string text) => _process.StandardInput.Write(text);

    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public async Task<Proc> Until(string text)
    {
        await Wait.Until(() => _reading.IsCompleted || Output.Contains(text), () => $"Wanted: {text}\n{Output}");
        return Output.Contains(text) ? this : throw new InvalidOperationException($"It ended without saying '{text}':\n{Output}");
    }

    /// <summary>The number that it prints after a word, such as a process id.</summary>
    public async Task<int> NumberAfter(string word)
    {
        await Wait.Until(() => Regex.IsMatch(Output, $@"{word} \d+\s"), () => $"Wanted: {word}\n{Output}");
        return int.Parse(Regex.Match(Output, $@"{word} (\d+)").Groups[1].Value);
    }

    /// <summary>Ends its input, and waits for it to end.</summary>
    public Task<Ran> FinishAsync(TimeSpan? patience = null)
    {
        _process.StandardInput.Close();
        return ExitAsync(patience);
    }

    public async Task<Ran> ExitAsync(TimeSpan? patience = null)
    {
        await Task.WhenAll(_reading, _process.WaitForExitAsync()).WaitAsync(patience ?? Wait.Deadline);
        return new(_process.ExitCode, Text(_out), Text(_error));
    }

    public void Dispose()
    {
        _process.StandardInput.Close();
        Kill();
    }

    // The developer's own license path or proxy would lead a test's command away from the test's servers.
    private static bool MustNotBeInherited(string variable) =>
        variable.StartsWith("LMX_", StringComparison.Ordinal) || variable.EndsWith("_proxy", StringComparison.OrdinalIgnoreCase);

    private static string Text(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    private static async Task Collect(StreamReader reader, StringBuilder text)
    {
        var buffer = new char[4096];
        for (int read; (read = await reader.ReadAsync(buffer)) > 0;)
        {
            lock (text)
            {
                text.Append(buffer, 0, read);
            }
        }
    }
}
