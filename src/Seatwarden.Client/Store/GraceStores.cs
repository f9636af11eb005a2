using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Store;

/// <summary>
/// Keeps each feature's grace ticket and period in a client store of its own, so that a checkout does not read and write the
/// tickets of all other features. A feature that has no such store yet begins with what the vendor's main store has for it.
/// </summary>
internal sealed class GraceStores(ClientStore main, string directory)
{
    // Without a prefix, a feature such as "aux" would name a device on Windows.
    private const string Prefix = "feature-";

    public static string DirectoryOf(string storeDirectory, string vendor) =>
        Path.Combine(storeDirectory, $"grace-{vendor.ToLowerInvariant()}");

    public ClientStore Of(string feature) => main.Beside(directory, Prefix + feature);

    /// <summary>The features that have a store, of this machine or another.</summary>
    public IEnumerable<string> Features() => (
        from file in Directory.Exists(directory) ? TextFile.FilesAt(directory, $"{Prefix}*{ClientStore.Extension}") : []
        let name = Path.GetFileNameWithoutExtension(file)
        where name.StartsWith(Prefix, StringComparison.Ordinal)
        select name[Prefix.Length..]).Where(Names.IsFeature);

    /// <summary>Returns a feature's record, or null if it has none or its store does not count.</summary>
    public GraceRecord? Find(string feature) => RecordIn(Of(feature).ReadOrEmpty(), feature);

    /// <summary>Returns the feature's record in the content of its store, and first copies it there if need be.</summary>
    public GraceRecord? RecordIn(StoreContent content, string feature)
    {
        if (content.Graces is [] && !File.Exists(Of(feature).Location))
        {
            content.Graces.AddRange(main.ReadOrEmpty().Graces.Where(IsOfFeature));
        }

        return content.Graces.Find(IsOfFeature);

        bool IsOfFeature(GraceRecord record) => Words.Same(record.Feature, feature);
    }

    /// <exception cref="Licensing.LicensingException">One of the stores does not count.</exception>
    public IEnumerable<GraceRecord> All() => Features()
        .Concat(main.ReadOrEmpty().Graces.Select(record => record.Feature).Where(Names.IsFeature))
        .Distinct(StringComparer.OrdinalIgnoreCase)
        .Select(feature => RecordIn(Of(feature).Read(), feature))
        .OfType<GraceRecord>();
}
