using Seatwarden.Client.Searching;
using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.LocalLicenses;

/// <summary>
/// The licenses that an application has activated, and then the files and directories of the search path. They are read again for
/// each checkout.
/// </summary>
internal sealed class LocalSource(ClientContext context, Subscriptions subscriptions)
    : DocumentSource(context, subscriptions, LicenseSource.Local, "The search path names no license file.")
{
    public override IEnumerable<(string Place, LicenseDocument Document)> Documents()
    {
        foreach (var kept in Context.Kept.Load())
        {
            yield return kept;
        }

        var entries = Context.Settings.PresetPath.Concat(Context.Settings.UserPath);
        foreach (var path in entries.Where(entry => entry.IsFile).Select(entry => entry.Text).Distinct())
        {
            var files = LicenseDocument.FilesAt(path).ToList();
            foreach (var misnamed in LicenseDocument.MisnamedIn(path))
            {
                yield return (path, Nothing(ReturnCode.FileReadError, misnamed));
            }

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

    protected override Likelihood LikelihoodOf(string place, LicenseError error)
    {
        var isEmpty = error.Code == ReturnCode.FeatureNotFound;
        var isNamedByUser = Context.Settings.UserPath.Exists(entry => entry.Text == place);
        if (!isNamedByUser && (isEmpty || !Path.Exists(place)))
        {
            return Likelihood.MissingPresetFile;
        }

        return isEmpty ? Likelihood.NotThere : Likelihood.BadFile;
    }

    private static LicenseDocument Load(string file)
    {
        if (SearchPath.HasFileMark(file) || Path.Exists(file))
        {
            return SharedLoads.Load(file);
        }

        var example = SearchPath.AsServer(file) is { } server ? $": {server}" : " or @host";
        var message = $"There is no file {UserText.Quote(file)}. A server is written port@host{example}.";
        return Nothing(ReturnCode.FileReadError, message);
    }

    private static LicenseDocument Nothing(ReturnCode code, string message) => new([], [new(null, new(code, message))]);
}
