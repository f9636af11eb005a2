using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Timers;

/// <summary>
/// Looks for license files that have come, so that nobody need be there for a renewal or for the end of a late mount.
/// </summary>
internal sealed class LicenseFileWatch : IDisposable
{
    /// <summary>For a file that could not be read, since a listing does not show that its permissions have changed.</summary>
    private const int LooksBetweenRetries = 15;
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    private readonly LedgerLoop _loop;
    private readonly Reloader _reloader;
    private readonly SetupWarnings _warnings;
    private readonly ServerLog _log;
    private readonly PeriodicTimer _timer;

    public LicenseFileWatch(LedgerLoop loop, Reloader reloader, SetupWarnings warnings, ServerLog log, TimeProvider time)
    {
        _loop = loop;
        _reloader = reloader;
        _warnings = warnings;
        _log = log;
        _timer = new PeriodicTimer(Interval, time);
        _ = RunAsync();
    }

    public void Dispose() => _timer.Dispose();

    /// <summary>Changes whenever what the server would read does, or what it would point out beside that.</summary>
    private static string Listing(IEnumerable<string> paths)
    {
        try
        {
            var folders = paths.Select(path => Directory.Exists(path) ? path : Path.GetDirectoryName(path)).OfType<string>();
            var neighbours = folders.Distinct().SelectMany(folder => TextFile.FilesAt(folder, "*.lic*"));
            var files = paths.Union(neighbours).Select(path => new FileInfo(path)).Where(file => file.Exists);
            return string.Join('\n', files.Select(file => $"{file} {file.Length} {file.LastWriteTimeUtc.Ticks}"));
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "";
        }
    }

    private async Task RunAsync()
    {
        string? seen = null;
        var needsSecondLook = false;
        for (var look = 1L; await _timer.WaitForNextTickAsync(); look++)
        {
            var setup = _loop.Setup;
            var listing = Listing(setup.LicensePaths);
            var wasUnreadable = setup.Problems.Unserved.Exists(problem => problem.Error.Code == ReturnCode.FileReadError);
            var hasChanged = listing != seen;
            if (hasChanged || needsSecondLook || (wasUnreadable && look % LooksBetweenRetries == 0))
            {
                seen = listing;
                var trouble = await _reloader.TakeUpAddedLicensesAsync();

                // A file may be half copied, or a reload on its way.
                needsSecondLook = hasChanged && trouble is not null;
                if (!needsSecondLook)
                {
                    Report(trouble);
                }
            }
        }
    }

    private void Report(string? trouble)
    {
        if (trouble is not null && trouble != _warnings.UnadoptedFiles)
        {
            _log.WarnLines(trouble);
        }

        _warnings.UnadoptedFiles = trouble;
    }
}
