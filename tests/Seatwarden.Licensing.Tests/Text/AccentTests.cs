using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Tests;

public class AccentTests
{
    [Theory]
    [InlineData("Mu\u0308ller", "Müller")]
    [InlineData("Dvor\u030Ca\u0301k", "Dvořák")]
    [InlineData("Nguye\u0302\u0303n", "Nguyễn")]
    [InlineData("Андреи\u0306", "Андрей")]
    [InlineData("か\u3099", "が")]
    [InlineData("\u1100\u1175\u11B7", "김")]
    [InlineData("q\u0308", "q\u0308")]
    public void A_letter_and_its_accents_become_one_character(string apart, string joined) =>
        Assert.Equal(joined, Accents.Compose(apart));
}
