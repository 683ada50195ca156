"""The four data figures of Bravo-Santos and Djurić, redrawn."""
