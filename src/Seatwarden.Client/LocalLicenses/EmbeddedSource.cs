using Seatwarden.Client.Subscribing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Client.LocalLicenses;

/// <summary>The license text that is built into the application.</summary>
internal sealed class EmbeddedSource(ClientContext context, Subscriptions subscriptions)
    : DocumentSource(context, subscriptions, LicenseSource.Embedded, "The application has no license of its own.")
{
    private const string Place = "the embedded license";

    private LicenseDocument? _document;

    public override IEnumerable<(string Place, LicenseDocument Document)> Documents()
    {
        if (Context.Options.EmbeddedLicense is not { } text)
        {
            return [];
        }

        _document ??= LicenseDocument.Parse(text, Place);
        return [(Place, _document)];
    }
}
