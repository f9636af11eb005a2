using Seatwarden.Client.Context;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Sources;

internal sealed class LocalSource(ClientContext context)
    : DocumentSource(context, LicenseSource.Local, "The search path names no license file.")
{
    protected override IEnumerable<(string Place, LicenseDocument Document)> Documents()
    {
        var entries = Context.Settings.PresetPath.Concat(Context.Settings.UserPath);
        foreach (var path in entries.Where(entry => entry.IsFile).Select(entry => entry.Text).Distinct())
        {
            var files = LicenseDocument.FilesAt(path).ToList();
            if (files.Count == 0)
            {
                yield return (path, Nothing(ReturnCode.FeatureNotFound, $"There is no *.lic file in {path}."));
            }

            foreach (var file in files)
            {
                yield return (file, Load(file));
            }
        }
    }

    private static LicenseDocument Load(string file)
    {
        var looksLikeFile = file.AsSpan().ContainsAny('/', '\\') || file.EndsWith(".lic", StringComparison.OrdinalIgnoreCase);
        if (looksLikeFile || File.Exists(file))
        {
            return LicenseDocument.Load(file);
        }

        return Nothing(
            ReturnCode.FileReadError,
            $"There is no file {UserText.Quote(file)}. A server is written port@host or @host.");
    }

    private static LicenseDocument Nothing(ReturnCode code, string message) => new([], [new(null, new(code, message))]);
}
