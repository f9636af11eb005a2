using Seatwarden.Client.Context;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Sources;

internal sealed class LocalSource(ClientContext context) : DocumentSource(context, LicenseSource.Local, "The search path names no license file.")
{
    protected override IEnumerable<(string Place, LicenseDocument Document)> Documents()
    {
        foreach (var path in Context.Settings.PresetPath.Concat(Context.Settings.UserPath).Where(entry => entry.IsFile).Select(entry => entry.Text).Distinct())
        {
            var files = LicenseDocument.FilesAt(path).ToList();
            if (files.Count == 0)
            {
                yield return (path, Nothing(ReturnCode.FeatureNotFound, $"There is no *.lic file in {path}."));
            }

            foreach (var file in files)
            {
                var mayBeHost = !file.AsSpan().ContainsAny('/', '\\') && !file.EndsWith(".lic", StringComparison.OrdinalIgnoreCase) && !File.Exists(file);
                yield return (file, mayBeHost ? Nothing(ReturnCode.FileReadError, $"There is no file {UserText.Quote(file)}. A server is written port@host or @host.") : LicenseDocument.Load(file));
            }
        }
    }

    private static LicenseDocument Nothing(ReturnCode code, string message) => new([], [new(null, new(code, message))]);
}
