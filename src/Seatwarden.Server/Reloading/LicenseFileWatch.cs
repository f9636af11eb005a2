using Seatwarden.Configuration;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Logging;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Reloading;

/// <summary>
/// Looks for license files that have come, so that nobody need be there for a renewal or for the end of a late mount.
/// </summary>
internal sealed class LicenseFileWatch(
    StartOptions options,
    LedgerLoop loop,
    Reloader reloader,
    SetupWarnings warnings,
    ServerLog log)
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    /// <summary>For a file that could not be read, since a listing does not show that its permissions have changed.</summary>
    private const int LooksBetweenRetries = 15;

    private string? _seen;
    private bool _needsSecondLook;
    private long _looks;

    public async Task LookAsync()
    {
        var setup = loop.Setup;
        var deactivations = LicenseFiles.DeactivationsOf(options).Directories.Select(place => new DirectoryInfo(place));
        var listing = Listing(setup.LicensePaths) + deactivations.Sum(place => place.Exists ? place.LastWriteTimeUtc.Ticks : 0);
        var wasUnreadable = setup.Problems.Unserved.Exists(problem => problem.Error.Code == ReturnCode.FileReadError);
        var hasChanged = listing != _seen;
        _looks++;
        if (hasChanged || _needsSecondLook || (wasUnreadable && _looks % LooksBetweenRetries == 0))
        {
            _seen = listing;
            var trouble = await reloader.TakeUpAddedLicensesAsync();
            // A file may be half copied, or a reload on its way.
            _needsSecondLook = hasChanged && trouble is not null;
            if (!_needsSecondLook)
            {
                Report(trouble);
            }
        }
    }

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

    private void Report(string? trouble)
    {
        if (trouble is not null && trouble != warnings.UnadoptedFiles)
        {
            log.WarnLines(trouble);
        }

        warnings.UnadoptedFiles = trouble;
    }
}
