namespace Seatwarden.Vendor.Kits;

/// <summary>The files that are built into this library.</summary>
internal static class Resources
{
    public static string Text(string name)
    {
        var resource = typeof(Resources).Assembly.GetManifestResourceStream(name)
            ?? throw new InvalidOperationException($"This program was built without {name}.");
        using var reader = new StreamReader(resource);
        return reader.ReadToEnd();
    }
}
