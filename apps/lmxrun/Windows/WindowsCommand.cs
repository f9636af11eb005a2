using System.Diagnostics;
using System.Text;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxRun.Windows;

/// <summary>Finds and starts a command as the command prompt would. Windows itself adds only .exe to a name.</summary>
internal static class WindowsCommand
{
    private const string UsualExtensions = ".COM;.EXE;.BAT;.CMD";

    /// <exception cref="FormatException">A script cannot be given these arguments.</exception>
    public static ProcessStartInfo StartInfoOf(string[] command)
    {
        var file = Candidates(command[0]).FirstOrDefault(File.Exists);
        if (file is null || !IsScript(file))
        {
            return new(file ?? command[0], command[1..]);
        }

        var line = string.Join(' ', command.Skip(1).Prepend(file).Select(QuoteForScript));
        return new(Path.Combine(Environment.SystemDirectory, "cmd.exe"), $"/e:on /v:off /d /s /c \"{line}\"");
    }

    private static string[] Extensions() => Split(Environment.GetEnvironmentVariable("PATHEXT") ?? UsualExtensions);

    private static bool IsScript(string file) =>
        Path.GetExtension(file).ToUpperInvariant() is var extension and not (".EXE" or ".COM")
        && Extensions().Concat(Split(UsualExtensions)).Any(known => Words.Same(known, extension));

    private static IEnumerable<string> Candidates(string name) =>
        from directory in Directories(name)
        from extension in Path.HasExtension(name) ? ["", .. Extensions()] : Extensions()
        select Path.GetFullPath(Path.Combine(directory, name + extension));

    private static string[] Directories(string name)
    {
        if (name != Path.GetFileName(name))
        {
            return ["."];
        }

        var path = Split(Environment.GetEnvironmentVariable("PATH")?.Replace("\"", "") ?? "");
        return Environment.GetEnvironmentVariable("NoDefaultCurrentDirectoryInExePath") is null ? [".", .. path] : path;
    }

    private static string[] Split(string list) =>
        list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    // cmd.exe reads the line again, by rules of its own, and would run what follows an & or expand a %NAME%.
    private static string QuoteForScript(string argument)
    {
        if (argument.AsSpan().ContainsAny('\r', '\n'))
        {
            throw new FormatException($"a script cannot be given an argument with a line break: {UserText.Quote(argument)}");
        }

        if (argument.Length > 0 && argument.All(c => char.IsLetterOrDigit(c) || @"#$*+-./:?@\_".Contains(c)))
        {
            return argument;
        }

        var quoted = new StringBuilder(argument)
            .Replace("\"", "\"\"")
            .Replace("%", "%%cd:~,%"); // Expands to % and an empty substring of %cd%, which breaks up any %NAME%.
        return $"\"{quoted}\"";
    }
}
