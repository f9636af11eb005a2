using Seatwarden.Licensing.Files;

namespace Seatwarden.Store.UsageRecording;

/// <summary>
/// Tells a usage file that was moved away on purpose from one that is missing because its volume is not mounted.
/// </summary>
internal static class MountCheck
{
    /// <summary>The mount point that a file is under now; empty if the system does not say.</summary>
    public static string Of(string path)
    {
        var real = WithoutLinks(Path.GetFullPath(path));
        return MountPoints().Where(point => IsUnder(real, point)).MaxBy(point => point.Length) ?? "";
    }

    /// <summary>Whether the path lies under that mount point, and nothing is mounted there now.</summary>
    public static bool IsUnmounted(string volume, string path) =>
        volume.Length > 0 && IsUnder(WithoutLinks(Path.GetFullPath(path)), volume) && Of(path).Length < volume.Length;

    private static bool IsUnder(string path, string directory)
    {
        var prefix = Path.EndsInDirectorySeparator(directory) ? directory : directory + Path.DirectorySeparatorChar;
        return path.StartsWith(prefix, StringComparison.Ordinal);
    }

    private static string WithoutLinks(string path)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        var entry = new DirectoryInfo(Path.Combine(WithoutLinks(parent), Path.GetFileName(path)));
        var target = entry.LinkTarget is null ? null : entry.ResolveLinkTarget(returnFinalTarget: true);
        return target is null ? entry.FullName : WithoutLinks(Path.TrimEndingDirectorySeparator(target.FullName));
    }

    private static string[] MountPoints()
    {
        try
        {
            return Directory.GetLogicalDrives();
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return [];
        }
    }
}
