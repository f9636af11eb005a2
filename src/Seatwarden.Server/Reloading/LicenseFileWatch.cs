using Seatwarden.Configuration;
using Seatwarden.Configuration.Licenses;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Logging;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Reloading;

/// <summary>
/// Polls for new license files and has them served, so that a renewal or a volume that is mounted late needs no reload.
/// </summary>
internal sealed class LicenseFileWatch(
    StartOptions options,
    LedgerLoop loop,
    Reloader reloader,
    SetupWarnings warnings,
    ServerLog log)
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(2);

    /// <summary>
    /// An unreadable file is retried after this many polls, since the listing does not show a change of permissions.
    /// </summary>
    private const int LooksBetweenRetries = 15;

    private string? _seen;
    private bool _needsSecondLook;
    private long _looks;

    public async Task LookAsync()
    {
        var setup = loop.Setup;
        var deactivations = LicenseFiles.DeactivationsOf(options).Directories.Select(place => new DirectoryInfo(place));
        var listing = Listing([.. setup.LicensePaths, .. AddedLicenses.In(setup.Config)])
            + deactivations.Sum(place => place.Exists ? place.LastWriteTimeUtc.Ticks : 0);
        var wasUnreadable = setup.Problems.Unserved.Exists(problem => problem.Error.Code == ReturnCode.FileReadError);
        var hasChanged = listing != _seen;
        _looks++;
        if (hasChanged || _needsSecondLook || (wasUnreadable && _looks % LooksBetweenRetries == 0))
        {
            _seen = listing;
            var warning = await reloader.TakeUpAddedLicensesAsync();
            // Wait for one more poll before warning: a file may be half copied, or a reload may be about to follow.
            _needsSecondLook = hasChanged && warning is not null;
            if (!_needsSecondLook)
            {
                Report(warning);
            }
        }
    }

    /// <summary>
    /// Returns a text that changes whenever a license file does, or a neighbouring file that the server would warn of.
    /// </summary>
    private static string Listing(IEnumerable<string> paths)
    {
        try
        {
            var folders = paths.Select(path => Directory.Exists(path) ? path : Path.GetDirectoryName(path)).OfType<string>();
            var neighbours = folders.Distinct().SelectMany(folder => TextFile.FilesAt(folder, "*.lic*"));
            return string.Join('\n', paths.Union(neighbours).Where(File.Exists).Select(Describe));
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return "";
        }
    }

    // A link stays as it is when the file behind it changes, as in a Kubernetes Secret. The new file may have the old one's size
    // and time, so its identity counts too.
    private static string Describe(string path) =>
        (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)) is FileInfo { Exists: true } file
            ? $"{path} {FileIdentity.Of(path)} {file.Length} {file.LastWriteTimeUtc.Ticks}"
            : $"{path} {FileIdentity.Of(path)}";

    private void Report(string? warning)
    {
        if (warning is not null && warning != warnings.UnadoptedFiles)
        {
            log.WarnLines(warning);
        }

        warnings.UnadoptedFiles = warning;
    }
}
