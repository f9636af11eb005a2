using System.Text;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Tests;

public sealed class TextFileTests : IDisposable
{
    private readonly Scratch _files = new();

    [Theory]
    [InlineData("a = 1 # M\u00FCller\nold\n", "# M\u00FCller")]
    [InlineData("old\r# M\u00FCller\rold\r", "# M\u00FCller")]
    [InlineData("# \u001B$B@_Dj\u001B(B\nold\n", "# \u001B$B@_Dj\u001B(B")]
    public void A_comment_keeps_its_bytes_when_an_edit_moves_it(string saved, string comment)
    {
        File.WriteAllBytes(_files["a.lic"], Encoding.Latin1.GetBytes(saved));
        var asRead = PlainText.Decode(Encoding.Latin1.GetBytes(comment));

        TextFile.Rewrite(_files["a.lic"], $"{asRead}\nnew\n");

        Assert.Equal($"{comment}\nnew\n", File.ReadAllText(_files["a.lic"], Encoding.Latin1));
    }

    public void Dispose() => _files.Dispose();

    [Fact]
    public void Comments_in_a_code_page_keep_their_bytes_when_the_file_is_rewritten()
    {
        File.WriteAllText(_files["a.lic"], "# Müller\nold\n# Möller\n", Encoding.Latin1);

        TextFile.Rewrite(_files["a.lic"], TextFile.Read(_files["a.lic"]).Replace("old", "new"));

        Assert.Equal("# Müller\nnew\n# Möller\n", File.ReadAllText(_files["a.lic"], Encoding.Latin1));
    }

    [Fact]
    public void A_file_with_lines_in_another_encoding_is_not_rewritten()
    {
        byte[] mixed = [.. "old\n"u8, .. Encoding.Unicode.GetBytes("more\n")];
        File.WriteAllBytes(_files["a.lic"], mixed);
        var edited = TextFile.Read(_files["a.lic"]).Replace("old", "new");

        var refusal = Assert.Throws<LicensingException>(() => TextFile.Rewrite(_files["a.lic"], edited));

        Assert.Contains("a.lic:2: the line cannot be decoded", refusal.Message);
        Assert.Equal(mixed, File.ReadAllBytes(_files["a.lic"]));
    }

    [Fact]
    public void A_password_in_a_code_page_is_refused_and_not_repeated()
    {
        File.WriteAllText(_files["password"], "geheimnisträger\n", Encoding.Latin1);

        var refusal = Assert.Throws<LicensingException>(() => TextFile.ReadFirstLine(_files["password"]));

        Assert.Contains("password:1: the line cannot be decoded", refusal.Message);
        Assert.DoesNotContain("geheim", refusal.Message);
    }
}
