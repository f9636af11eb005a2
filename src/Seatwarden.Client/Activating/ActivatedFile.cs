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

    /// <summary>Without the vendor's key, nobody can tell whether the application or the server would accept a new one.</summary>
    public static void CheckHasSameKey(LicenseOrigin before, LicenseDocument present, string path)
    {
        if (before.Key is not null && present.Origins.Any(origin => origin.Key != before.Key))
        {
            throw new LicensingException(
                ReturnCode.BadKey,
                $"The vendor has changed keys, so {path} was left as it is. Update the application, and then activate the "
                + "order again into this file. That uses up nothing, and brings a server the credential that it needs.");
        }
    }

    /// <summary>The user's own comments stay.</summary>
    public static void Replace(string path, string license)
    {
        var before = TextFile.Read(path);
        var comments = before.Split('\n')
            .Select(line => line.Trim())
            .Where(line => line is ['#', ..] && !LicenseOrigin.IsLine(line));
        var text = string.Concat(comments.Select(line => line + "\n")) + license;
        if (text != before)
        {
            AtomicFile.Replace(path, text);
        }
    }
}
