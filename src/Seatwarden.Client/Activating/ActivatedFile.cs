using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client.Activating;

/// <summary>A license file that an activation made, and a refresh replaces.</summary>
internal static class ActivatedFile
{
    /// <exception cref="LicensingException">It does not have exactly one that we can read.</exception>
    public static LicenseOrigin OriginOf(LicenseDocument document, string name)
    {
        if (document.Origins is not [var origin])
        {
            var why = document.Origins.Count == 0
                ? "does not say where it came from. If it is from an order, activate that once more, which uses up nothing."
                : "is from several activations. Keep each in a file of its own.";
            throw new LicensingException(ReturnCode.InvalidParameter, $"{name} {why}");
        }

        StoredFormat.RefuseNewer(name, origin.Format, LicenseOrigin.CurrentFormat);
        return origin;
    }

    /// <exception cref="LicensingException">Replacing it would lose something.</exception>
    public static void CheckHasNoOthers(LicenseDocument document, LicenseOrigin origin, string path)
    {
        var others = document.Features.Where(feature => !origin.Has(feature)).Select(feature => feature.Name)
            .Concat(document.Strays.Select(stray => stray.Name));
        if (others.FirstOrDefault() is { } other)
        {
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"{path} also has {other}, which a refresh would lose. Move that to a file of its own.");
        }
    }

    /// <summary>A link stays a link, and whoever could read the file still can.</summary>
    public static void Replace(string path, string license)
    {
        if (TextFile.Read(path) == license)
        {
            return;
        }

#if NET
        var target = File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName ?? path;
        var mode = OperatingSystem.IsWindows() ? default : File.GetUnixFileMode(target);
        AtomicFile.Write(target, license, overwrite: true);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(target, mode);
        }
#else
        AtomicFile.Write(path, license, overwrite: true);
#endif
    }
}
