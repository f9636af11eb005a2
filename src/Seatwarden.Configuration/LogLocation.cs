using Seatwarden.Configuration.Checks;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Configuration;

/// <summary>Chooses the log file. The command line overrides the configuration.</summary>
internal static class LogLocation
{
    public static string Of(StartOptions options, ServerConfig config, SetupProblems problems)
    {
        if ((options.LogFile ?? config.LogFile) is { } named)
        {
            return Path.GetFullPath(named);
        }

        // Take the first directory that can be written, since an init script starts the server in /, which usually cannot.
        var name = Path.GetFileNameWithoutExtension(options.ProgramPath) + ".log";
        var candidates = Directories(options)
            .OfType<string>()
            .Select(directory => Path.GetFullPath(Path.Combine(directory, name)));
        var usual = candidates.First();
        var chosen = candidates.FirstOrDefault(file => WriteAccess.ObstacleTo(file) is null, usual);
        if (chosen != usual)
        {
            problems.Warnings.Add($"The log is {chosen}, since {usual} cannot be written. Choose one with LOG_FILE or -logfile.");
        }

        return chosen;
    }

    private static IEnumerable<string?> Directories(StartOptions options)
    {
        yield return OperatingSystem.IsWindows() ? options.ProgramDirectory : ".";
        yield return options.ConfigDirectory;
        yield return options.ProgramDirectory;
        yield return HomeDirectory.Find();
    }
}
