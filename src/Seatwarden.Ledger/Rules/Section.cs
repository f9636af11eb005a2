namespace Seatwarden.Ledger.Rules;

/// <summary>A part of the configuration with rules and groups of its own: the site's, a vendor's or an imported file's.</summary>
/// <param name="Vendor">The vendor that the section names, if any.</param>
/// <param name="ImportedFile">The FlexNet file that it was made from, if any.</param>
internal sealed record Section(string? Vendor, string? ImportedFile = null)
{
    public static Section SiteWide { get; } = new(Vendor: null);

    /// <summary>The line that begins the section.</summary>
    public override string ToString() => this switch
    {
        { ImportedFile: null } => $"[VENDOR {Vendor ?? "*"}]",
        { Vendor: null } => $"[IMPORTED {ImportedFile}]",
        _ => $"[VENDOR {Vendor} IMPORTED {ImportedFile}]",
    };
}
