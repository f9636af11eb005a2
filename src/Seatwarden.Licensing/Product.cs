namespace Seatwarden.Licensing;

internal static class Product
{
    public const string Name = "Seatwarden";

    /// <summary>The first two parts of the version in Directory.Build.props. A test keeps them alike.</summary>
    public const string Version = "2.0";
}
