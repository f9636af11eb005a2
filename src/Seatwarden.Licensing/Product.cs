namespace Seatwarden.Licensing;

internal static class Product
{
    public const string Name = "Seatwarden";

    public static string Version { get; } = typeof(Product).Assembly.GetName().Version?.ToString(2) ?? "";
}
